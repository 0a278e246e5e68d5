;;; The rules by which the lispme dialect is compiled.
;; dialect: lispme

(define x 1) (define f (lambda () x)) (define x 2) (f) ; => 1
(+ it x) ; => 3
(set! x 5) ; => 5
(define (g) (not-yet)) ; error: unbound variable: not-yet
(begin (define (ping n) (if (= n 0) 'ping (pong (- n 1)))) (define (pong n) (if (= n 0) 'pong (ping (- n 1)))))
(ping 3) ; => pong

;; A definition that fails hides nothing.
(define x (car 1)) ; error: expected a pair
x ; => 5

(define (early) (cdr '(1 2)))
(define (cdr list) 'mine)
(list (early) (cdr '(1 2))) ; => ((2) mine)

(list () (if () 1 2) (if #f 1) (cond (#f 1))) ; => (() 1 #f #f)
(list (display 1) (display 2) (display 3)) ; prints: 321
(let ((a (display 1)) (b (display 2))) a) ; prints: 12
(let loop ((a 0) (b 0)) (if (eq? a 0) (loop (display 1) (display 2)) 'done)) ; prints: 21

(macro (backwards form) (reverse (list-tail form 1)))
(backwards 1 10 -) ; => 9
(define-macro (keyword-of form) (list 'quote (car form)))
(keyword-of 1 2) ; => keyword-of

(define *redefine* #t)
(define (h) x)
(define x 7)
(h) ; => 7
