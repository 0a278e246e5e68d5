;;; Writes code and data in lines of at most 79 columns where it can, indented as people indent Scheme. What it writes
;;; reads back as an equal datum.

(define %page-width 79)

(define (pretty-print datum . port)
  (let ((port (%optional port (current-output-port))))
    (if (%circular? datum)
        (write datum port)
        (%lay-out datum 0 0 port))
    (newline port)))

(define (pp datum . port)
  (apply pretty-print datum port))

(define (%quote-prefix datum)
  (and (pair? datum)
       (pair? (cdr datum))
       (null? (cddr datum))
       (case (car datum)
         ((quote) "'")
         ((quasiquote) "`")
         ((unquote) (and (not (%starts-with-at? (cadr datum))) ","))
         ((unquote-splicing) ",@")
         (else #f))))

(define (%starts-with-at? datum)
  (and (symbol? datum) (string-prefix? "@" (symbol->string datum))))

(define (%written datum)
  (call-with-output-string (lambda (port) (write datum port))))

;; The columns that are left of `room` after the datum is put on one line. It stops counting once there are none.
(define (%room-after datum room)
  (cond ((< room 0) room)
        ((%quote-prefix datum) => (lambda (prefix) (%room-after (cadr datum) (- room (string-length prefix)))))
        ((pair? datum)
         (let loop ((rest datum) (room (- room 1)))
           (cond ((or (< room 0) (null? rest)) room)
                 ((pair? rest) (loop (cdr rest) (- (%room-after (car rest) room) 1)))
                 (else (%room-after rest (- room 3))))))
        ((vector? datum)
         (%room-after (vector->list datum 0 (min (vector-length datum) %page-width)) (- room 1)))
        (else (- room (string-length (%written datum))))))

;; How many operands of a form stay beside its keyword, above an indented body; #f for a call or data.
(define (%header-size form)
  (case (car form)
    ((begin case-lambda delay delay-force) 0)
    ((define define-syntax define-values define-record-type define-library define-macro macro lambda let* letrec
      letrec* let-values let*-values let-syntax letrec-syntax syntax-rules parameterize guard when unless case do)
     1)
    ((let) (if (and (pair? (cdr form)) (symbol? (cadr form))) 2 1))
    (else #f)))

;; Writes a datum that starts at `column` and has `closers` parentheses behind it. Returns the column after it.
(define (%lay-out datum column closers port)
  (define (put text)
    (write-string text port)
    (+ column (string-length text)))
  (cond ((%quote-prefix datum) => (lambda (prefix) (%lay-out (cadr datum) (put prefix) closers port)))
        ((pair? datum) (%lay-out-list datum (put "(") (+ closers 1) port))
        ((vector? datum) (%lay-out-list (vector->list datum) (put "#(") (+ closers 1) port))
        (else (put (%written datum)))))

;; Writes what follows the opening parenthesis. Beyond the middle of the page, indenting further would only waste room.
(define (%lay-out-list list column closers port)
  (define (items beside indent)
    (%lay-out-items list beside (min indent (quotient %page-width 2)) column closers port))
  (cond ((>= (%room-after list (- (+ %page-width 2) column closers)) 0) (items #t 0))
        ((or (null? list) (not (symbol? (car list)))) (items 1 column))
        ((%header-size list) => (lambda (size) (items (+ size 1) (+ column 1))))
        (else
         (let ((operands (+ column (string-length (%written (car list))) 1)))
           (if (<= operands (quotient %page-width 2))
               (items 2 operands)
               (items 1 column))))))

;; The first `beside` items, or all for #t, share a line. Each other starts one at `indent`, but atoms fill lines.
(define (%lay-out-items list beside indent column closers port)
  (define (atom? datum)
    (not (or (pair? datum) (vector? datum))))
  (define (separate rest index previous column)
    (let ((item (if (pair? rest) (car rest) rest)))
      (cond ((= index 0) column)
            ((or (eq? beside #t)
                 (< index beside)
                 (and (atom? previous) (atom? item) (>= (%room-after item (- %page-width column closers 3)) 0)))
             (write-char #\space port)
             (+ column 1))
            (else
             (newline port)
             (write-string (make-string indent #\space) port)
             indent))))
  (let loop ((rest list) (index 0) (previous #f) (column column))
    (cond ((null? rest)
           (write-char #\) port)
           (+ column 1))
          ((pair? rest)
           (let ((start (separate rest index previous column)))
             (loop (cdr rest) (+ index 1) (car rest) (%lay-out (car rest) start (if (null? (cdr rest)) closers 0) port))))
          (else
           (let ((start (separate rest index previous column)))
             (write-string ". " port)
             (loop '() index rest (%lay-out rest (+ start 2) closers port)))))))
