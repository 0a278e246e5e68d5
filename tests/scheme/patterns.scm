;;; The patterns of recv.

(define (sort-out message)
  (! (self) message)
  (recv ('stop 'literal)
        (('add a b) (+ a b))
        (('sign n) (where (< n 0)) 'negative)
        (('sign _) 'other)
        (("text" 1.5 #\a . rest) rest)
        (#(x y) (list y x))
        (() 'empty)
        (anything (list 'else anything))))
(map sort-out '(stop (add 1 2) (sign -1) (sign 1) ())) ; => (literal 3 negative other empty)
(map sort-out '(("text" 1.5 #\a 7 8) #(1 2) #(1) (add 1))) ; => ((7 8) (2 1) (else #(1)) (else (add 1)))

;; ,x is the value of x, and a message that no clause takes stays where it is.
(define wanted '(b))
(! (self) '((a) 1))
(! (self) '((b) 2))
(recv ((,wanted n) n)) ; => 2
(recv ((_ . ,wanted) 'tail) (after 0.01 'late)) ; => late
(?) ; => ((a) 1)
(recv (after 0 'at-once)) ; => at-once

(recv (x)) ; error: a clause of recv is (pattern [(where test)] body...)
(recv (after 1 2) (x x)) ; error: the after clause of recv must be its last
