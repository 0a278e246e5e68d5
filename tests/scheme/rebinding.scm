;;; Code that was compiled with a primitive inlined follows a later definition of its name. The library's does not.

(define (add3 x) (+ x 3))
(define (sign x) (if (not (< x 0)) 'positive 'negative))
(define (first x) (car x))
(define (walk) (map first '((1) (2))))
(list (add3 1) (sign -1) (first '(a b))) ; => (4 negative a)

(define old+ +)
(define (+ a b) (list b a))
(add3 6) ; => (3 6)
(set! + old+)
(add3 6) ; => 9

(define old< <)
(set! < >)
(sign -1) ; => positive
(set! < old<)
(define (not x) x)
(sign -1) ; => positive

(set! car cdr)
(list (first '(a b)) (walk) (assoc 2 '((1 . a) (2 . b)))) ; => ((b) (() ()) (2 . b))
(let-values (((a b) (values 1 2))) `(,a ,b)) ; => (1 2)

(define (map . ignored) 'mine)
(walk) ; => mine
(vector-map - #(1 2)) ; => #(-1 -2)

;; The new definition may do anything that a procedure can.
(define (length-of v) (list 'length (vector-length v)))
(define again #f)
(define (vector-length v) (call/cc (lambda (k) (set! again k) 1)))
(length-of #()) ; => (length 1)
(again 2) ; => (length 2)
