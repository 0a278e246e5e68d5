;;; syntax-rules and define-macro.

(define-syntax swap!
  (syntax-rules ()
    ((_ a b) (let ((spare a)) (set! a b) (set! b spare)))))
(let ((spare 1) (other 2)) (swap! spare other) (list spare other)) ; => (2 1)
(let ((let 1) (set! 2)) (swap! let set!) (list let set!)) ; => (2 1)
(swap! 1) ; error: no rule of the macro matches: (swap! 1)

(let ((x 'outer))
  (let-syntax ((get (syntax-rules () ((_) x))))
    (let ((x 'inner)) (get)))) ; => outer
(letrec-syntax ((any-of (syntax-rules () ((_) #f) ((_ a b ...) (let ((t a)) (if t t (any-of b ...)))))))
  (let ((t 5)) (any-of #f t))) ; => 5

(define-syntax shapes
  (syntax-rules (to)
    ((_ a to b) '(range a b))
    ((_ #(a ...)) '(vector a ...))
    ((_ (a b ...) ...) '((a ...) (b ... ...) (b ... end) ...))
    ((_ "text" _ a ... y z . tail) '(z y (a ...) tail))))
(shapes 1 to 2) ; => (range 1 2)
(let ((to 0)) (shapes 1 to 2)) ; error: no rule
(shapes #(1 2)) ; => (vector 1 2)
(shapes (1 2 3) (4) (5 6)) ; => ((1 4 5) (2 3 6) (2 3 end) (end) (6 end))
(shapes "text" 0 1 2 3 4 . 5) ; => (4 3 (1 2) 5)

(define-syntax each-with-all (syntax-rules () ((_ (a ...) (b ...)) '((a b ...) ...))))
(each-with-all (1 2) (x y z)) ; => ((1 x y z) (2 x y z))
(define-syntax zipped (syntax-rules () ((_ (a ...) (b ...)) '((a b) ...))))
(zipped (1 2) (x)) ; error: sequences of different lengths

(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ item (... ...)) (list 'name item (... ...))))))))
(define-lister row)
(row 1 2) ; => (row 1 2)
(define-syntax dots (syntax-rules etc () ((_ a etc) '(a etc ...))))
(dots 1 2) ; => (1 2 ...)

(define-syntax define-two (syntax-rules () ((_ a b) (begin (define hidden 1) (define a hidden) (define (b) a)))))
(let ((hidden 'mine)) (define-two one two) (list hidden one (two))) ; => (mine 1 1)
(define-syntax quoted (syntax-rules () ((_ x) '(tag #(x in) x))))
(eq? (car (quoted 1)) 'tag) ; => #t
(let ((datum (quoted #0=(1 . #0#)))) (eq? (caddr datum) (cdr (caddr datum)))) ; => #t
(define-syntax only-pairs (syntax-rules () ((_ (a . b)) 'fine) ((_ x) (syntax-error "not a pair" x))))
(only-pairs 5) ; error: not a pair: 5

;; A keyword can become a variable.
(define (row n) (if (= n 0) 'done (row (- n 1))))
(row 2) ; => done
(define (assert x) (list 'mine x))
(assert #f) ; => (mine #f)

(define (tick!) (set! time (+ time 1)) (receive time))
(define time 0)
(define (receive x) (list 'got x))
(tick!) ; => (got 1)

(define (twice form) (list 'begin form form))
(define-macro (do-twice form) (twice form))
(do-twice (display "a")) ; prints: aa
(define-macro (while test . body)
  (let ((again (gensym)))
    `(let ,again () (when ,test ,@body (,again)))))
(let ((i 0)) (while (< i 3) (set! i (+ i 1))) i) ; => 3
(define-macro (broken) (car '()))
(broken) ; error: car: expected a pair: ()
(guard (e (#t 'caught)) (eval '(broken))) ; => caught
(eq? (gensym) (gensym)) ; => #f
