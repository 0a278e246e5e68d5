;;; Helpers for strings that most Schemes have, with the argument order of SRFI 13 where that has them.

;; A test of characters, from a character or a predicate.
(define (%character-test wanted)
  (if (char? wanted)
      (lambda (char) (char=? char wanted))
      wanted))

(define (string-null? string)
  (= (string-length string) 0))

(define (string-index string wanted . start)
  (let ((wanted? (%character-test wanted)))
    (let loop ((index (%optional start 0)))
      (cond ((= index (string-length string)) #f)
            ((wanted? (string-ref string index)) index)
            (else (loop (+ index 1)))))))

(define (string-index-right string wanted)
  (let ((wanted? (%character-test wanted)))
    (let loop ((index (- (string-length string) 1)))
      (cond ((< index 0) #f)
            ((wanted? (string-ref string index)) index)
            (else (loop (- index 1)))))))

(define (string-contains string pattern . start)
  (string-search pattern string (%optional start 0)))

(define (string-prefix? prefix string)
  (and (<= (string-length prefix) (string-length string))
       (string=? prefix (substring string 0 (string-length prefix)))))

(define (string-suffix? suffix string)
  (let ((start (- (string-length string) (string-length suffix))))
    (and (>= start 0)
         (string=? suffix (substring string start)))))

(define (string-join strings . separator)
  (let ((separator (%optional separator " "))
        (port (open-output-string)))
    (unless (null-list? strings)
      (write-string (car strings) port)
      (for-each (lambda (string)
                  (write-string separator port)
                  (write-string string port))
                (cdr strings)))
    (get-output-string port)))

;; Splits at each occurrence of a character, a string or what a predicate accepts. With none, it gives the words.
(define (string-split string . separator)
  (define (split next-from width)
    (let loop ((start 0) (parts '()))
      (let ((end (next-from start)))
        (if end
            (loop (+ end width) (cons (substring string start end) parts))
            (reverse (cons (substring string start) parts))))))
  (cond ((null? separator) (remove string-null? (string-split string char-whitespace?)))
        ((not (string? (car separator))) (split (lambda (start) (string-index string (car separator) start)) 1))
        ((string-null? (car separator)) (error "string-split: the separator is empty"))
        (else (split (lambda (start) (string-search (car separator) string start))
                     (string-length (car separator))))))

(define (%kept-by-trim unwanted)
  (%negation (%character-test (%optional unwanted char-whitespace?))))

(define (string-trim string . unwanted)
  (substring string (or (string-index string (%kept-by-trim unwanted)) (string-length string))))

(define (string-trim-right string . unwanted)
  (substring string 0 (+ (or (string-index-right string (%kept-by-trim unwanted)) -1) 1)))

(define (string-trim-both string . unwanted)
  (apply string-trim (apply string-trim-right string unwanted) unwanted))

;; These two also cut a string that is too long, on the side where they pad.
(define (string-pad string width . fill)
  (let ((missing (- width (string-length string))))
    (if (< missing 0)
        (substring string (- missing))
        (string-append (make-string missing (%optional fill #\space)) string))))

(define (string-pad-right string width . fill)
  (let ((missing (- width (string-length string))))
    (if (< missing 0)
        (substring string 0 width)
        (string-append string (make-string missing (%optional fill #\space))))))

(define (string-reverse string)
  (list->string (reverse (string->list string))))
