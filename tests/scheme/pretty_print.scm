;;; pretty-print.

(pretty-print '(a 'b `(c ,d ,@e) #(1 "f") . g)) ; prints: (a 'b `(c ,d ,@e) #(1 "f") . g)
(pretty-print (circular-list 1)) ; prints: #0=(1 . #0#)

(define program
  '(define (count-leaves tree)
     (let loop ((pending (list tree)) (total 0))
       (cond ((null? pending) total)
             ((pair? (car pending)) (loop (cons* (caar pending) (cdar pending) (cdr pending)) total))
             (else (loop (cdr pending) (+ total 1)))))))
(pretty-print program)
; prints: (define (count-leaves tree)
; prints:   (let loop ((pending (list tree)) (total 0))
; prints:     (cond ((null? pending) total)
; prints:           ((pair? (car pending))
; prints:            (loop (cons* (caar pending) (cdar pending) (cdr pending)) total))
; prints:           (else (loop (cdr pending) (+ total 1))))))

;; What it writes keeps to the page and reads back.
(define (fits-and-reads-back? datum)
  (let ((text (with-output-to-string (lambda () (pp datum)))))
    (and (every (lambda (line) (<= (string-length line) 79)) (string-split text #\newline))
         (equal? datum (read (open-input-string text))))))
(map fits-and-reads-back? (list (iota 60) (list->vector (iota 60)) (append (iota 40) 'end) '(unquote @a) #()))
; => (#t #t #t #t #t)
