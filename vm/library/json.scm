;;; JSON, strictly as RFC 8259 has it, with the mapping of SRFI 180: an object is an association list whose keys are
;;; symbols, an array is a vector, and null is the symbol null. Depth is limited by the heap alone.

;;; Reading

;; Returns the next value, or the end-of-file object if only white space is left.
(define (json-read . port)
  (let* ((port (%optional port (current-input-port)))
         (next (%json-peek port)))
    (if (eof-object? next)
        next
        (%json-value port))))

;; The string holds exactly one value.
(define (string->json string)
  (let* ((port (open-input-string string))
         (value (%json-value port)))
    (if (eof-object? (%json-peek port))
        value
        (%json-fail port "the end of the text"))))

(define (%json-error port message irritant)
  (error (string-append "json-read: " message) irritant (%port-place port)))

(define (%json-fail port expected)
  (%json-error port (string-append "expected " expected ", and found") (peek-char port)))

;; Skips white space.
(define (%json-peek port)
  (let ((char (peek-char port)))
    (case char
      ((#\space #\tab #\newline #\return)
       (read-char port)
       (%json-peek port))
      (else char))))

(define (%json-skip? port char)
  (and (eqv? (%json-peek port) char)
       (read-char port)))

(define (%json-value port)
  (case (%json-peek port)
    ((#\") (%json-string port))
    ((#\[) (list->vector (%json-sequence port %json-value #\])))
    ((#\{) (%json-sequence port %json-member #\}))
    ((#\t) (%json-word port "true" #t))
    ((#\f) (%json-word port "false" #f))
    ((#\n) (%json-word port "null" 'null))
    ((#\- #\0 #\1 #\2 #\3 #\4 #\5 #\6 #\7 #\8 #\9) (%json-number port))
    (else (%json-fail port "a value"))))

(define (%json-sequence port read-item closer)
  (read-char port)
  (if (%json-skip? port closer)
      '()
      (let loop ((items (list (read-item port))))
        (cond ((%json-skip? port #\,) (loop (cons (read-item port) items)))
              ((%json-skip? port closer) (reverse items))
              (else (%json-fail port (string-append "a comma or " (string closer))))))))

(define (%json-member port)
  (unless (eqv? (%json-peek port) #\")
    (%json-fail port "a name in double quotes"))
  (let ((name (string->symbol (%json-string port))))
    (unless (%json-skip? port #\:)
      (%json-fail port "a colon"))
    (cons name (%json-value port))))

(define (%json-expect port text expected)
  (string-for-each (lambda (char)
                     (if (eqv? (peek-char port) char)
                         (read-char port)
                         (%json-fail port expected)))
                   text))

(define (%json-word port word value)
  (%json-expect port word word)
  value)

;; A number with neither a fraction nor an exponent is exact.
(define (%json-number port)
  (define text (open-output-string))
  (define (take? chars)
    (and (memv (peek-char port) chars)
         (begin (write-char (read-char port) text)
                #t)))
  (define (take-digit?)
    (take? '(#\0 #\1 #\2 #\3 #\4 #\5 #\6 #\7 #\8 #\9)))
  (define (take-digits)
    (unless (take-digit?)
      (%json-fail port "a digit"))
    (do () ((not (take-digit?)))))
  (take? '(#\-))
  (unless (take? '(#\0))
    (take-digits))
  (when (take? '(#\.))
    (take-digits))
  (when (take? '(#\e #\E))
    (take? '(#\+ #\-))
    (take-digits))
  (let ((number (string->number (get-output-string text))))
    (if (%json-number? number)
        number
        (%json-error port "this number is too large" (get-output-string text)))))

(define (%json-number? value)
  (or (exact-integer? value)
      (and (real? value) (< -inf.0 (inexact value) +inf.0))))

(define (%json-string port)
  (read-char port)
  (let ((text (open-output-string)))
    (let loop ()
      (let ((char (peek-char port)))
        (when (or (eof-object? char) (char<? char #\space))
          (%json-fail port "the closing quote of a string"))
        (read-char port)
        (unless (char=? char #\")
          (write-char (if (char=? char #\\) (%json-escape port) char) text)
          (loop))))
    (get-output-string text)))

(define %json-escapes
  '((#\" . #\") (#\\ . #\\) (#\b . #\backspace) (#\f . #\xc) (#\n . #\newline) (#\r . #\return) (#\t . #\tab)))

(define (%json-escape port)
  (let ((letter (peek-char port)))
    (cond ((eqv? letter #\/) (read-char port))
          ((eqv? letter #\u) (read-char port) (%json-coded-character port))
          ((assv letter %json-escapes) (cdr (assv (read-char port) %json-escapes)))
          (else (%json-fail port "one of \" \\ / b f n r t u after a backslash")))))

;; A character beyond U+FFFF is written as a high surrogate and a low one.
(define (%json-coded-character port)
  (define (fail code)
    (%json-error port "this surrogate lacks its other half" (number->string code 16)))
  (let ((code (%json-code port)))
    (cond ((not (<= #xd800 code #xdfff)) (integer->char code))
          ((or (>= code #xdc00) (not (eqv? (peek-char port) #\\))) (fail code))
          (else
           (%json-expect port "\\u" "a low surrogate")
           (let ((low (%json-code port)))
             (if (<= #xdc00 low #xdfff)
                 (integer->char (+ #x10000 (* (- code #xd800) #x400) (- low #xdc00)))
                 (fail code)))))))

(define (%json-code port)
  (define (read-digit)
    (let* ((char (peek-char port))
           (digit (and (char? char) (string->number (string char) 16))))
      (unless digit
        (%json-fail port "four hexadecimal digits"))
      (read-char port)
      digit))
  (do ((count 0 (+ count 1))
       (code 0 (+ (* code 16) (read-digit))))
      ((= count 4) code)))

;;; Writing

;; Writes nothing unless the whole value can be written.
(define (json-write value . port)
  (write-string (json->string value) (%optional port (current-output-port))))

(define (json->string value)
  (when (%circular? value)
    (error "json-write: JSON has no form for circular data" value))
  (call-with-output-string (lambda (port) (%json-put value port))))

(define (%json-put value port)
  (cond ((string? value) (%json-put-string value port))
        ((boolean? value) (write-string (if value "true" "false") port))
        ((eq? value 'null) (write-string "null" port))
        ((%json-number? value) (write (if (exact-integer? value) value (inexact value)) port))
        ((vector? value) (%json-put-sequence #\[ (vector->list value) %json-put #\] port))
        ((list? value) (%json-put-sequence #\{ value %json-put-member #\} port))
        (else (error "json-write: JSON has no form for this value" value))))

(define (%json-put-sequence opener items put-item closer port)
  (write-char opener port)
  (do ((rest items (cdr rest)))
      ((null? rest))
    (unless (eq? rest items)
      (write-char #\, port))
    (put-item (car rest) port))
  (write-char closer port))

(define (%json-put-member entry port)
  (let ((name (and (pair? entry) (car entry))))
    (unless (or (symbol? name) (string? name))
      (error "json-write: an array is a vector, and a list is an object of (name . value) pairs, unlike" entry))
    (%json-put-string (if (symbol? name) (symbol->string name) name) port)
    (write-char #\: port)
    (%json-put (cdr entry) port)))

(define (%json-put-string string port)
  (write-char #\" port)
  (do ((index 0 (+ index 1)))
      ((= index (string-length string)))
    (let ((char (string-ref string index)))
      (if (or (char<? char #\space) (char=? char #\") (char=? char #\\))
          (%json-put-escape char port)
          (write-char char port))))
  (write-char #\" port))

(define (%json-put-escape char port)
  (let ((known (find (lambda (escape) (char=? (cdr escape) char)) %json-escapes)))
    (write-char #\\ port)
    (write-char (if known (car known) #\u) port)
    (unless known
      (write-string (string-pad (number->string (char->integer char) 16) 4 #\0) port))))
