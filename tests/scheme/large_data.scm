;;; Reader, printer and the list library on data that are a million deep or long.
;; needs: host

(define million 1000000)
(define (shown value) (call-with-output-string (lambda (port) (write value port))))
(define (parse text) (read (open-input-string text)))
(define (nest wrap seed) (do ((level 0 (+ level 1)) (datum seed (wrap datum))) ((= level million) datum)))
(define (survives-reading? text) (string=? text (shown (parse text))))

(string-length (shown (nest list '()))) ; => 2000002
(survives-reading? (shown (nest list '()))) ; => #t
(survives-reading? (shown (nest vector 0))) ; => #t
(survives-reading? (shown (apply circular-list 'a (make-list 100000 'b)))) ; => #t
(let ((ring (iota million)))
  (set-cdr! (last-pair ring) ring)
  (string-suffix? " 999999 . #0#)" (shown ring))) ; => #t
(parse (make-string million #\()) ; error: this parenthesis is never closed: (line 1 column 1)

(fold-right + 0 (filter even? (map (lambda (n) (* 2 n)) (iota million)))) ; => 999999000000
(let ((sorted (sort (map (lambda (n) (modulo (* n 7919) 100003)) (iota 100000)) <)))
  (list (length sorted) (sorted? sorted <))) ; => (100000 #t)
(let ((text (string-append (make-string 100000 #\[) (make-string 100000 #\]))))
  (string=? text (json->string (string->json text)))) ; => #t
