;;; What the paper on LispMe (Fred Bayer, "LispMe: An Implementation of Scheme for the Palm Pilot") says that programs do.
;; dialect: lispme

;; Section 5.3: a redefinition shadows, and an assignment is seen.
(define x 1) ; =>
(define f (lambda () x)) ; =>
(define x 2) ; =>
(f) ; => 1
(letrec ((x 1)) (letrec ((f (lambda () x))) (letrec ((x 2)) (f)))) ; => 1
(define (g) x) ; =>
(set! x 3) ; => 3
(g) ; => 3
(define (early) (not-yet-defined)) ; error: not-yet-defined

;; Section 3.5: a handler keeps its count between events.
(define handler
  (let ((count 0))
    (lambda (event . args)
      (case event
        ((frm-open) count)
        ((ctl-select) (if (eqv? (car args) 3000) (set! count (+ count 1)) (set! count 0)))
        (else #f)))))
(map (lambda (event) (apply handler event))
     '((frm-open 1000) (ctl-select 3000) (ctl-select 3000) (pen-down 1 1) (ctl-select 3001))) ; => (0 1 2 #f 0)

;; Section 6.5: arity is checked.
((lambda (a . rest) rest) 1 2 3) ; => (2 3)
((lambda (a . rest) rest)) ; error: argument

;; Section 7.3: a procedure that assigns its parameter leaves the list that it was applied to alone.
(let ((arguments (list 1))) (apply (lambda (a) (set! a 2)) arguments) arguments) ; => (1)

;; Section 7.4: a call in tail position.
(define (exp2 n acc) (if (eqv? n 0) acc (exp2 (- n 1) (* 2 acc))))
(exp2 70 1) ; => 1180591620717411303424

;; Section 7.7: primitives are values, and their names can be bound again.
(map apply (list + car) '((1 2) ((a)))) ; => (3 a)
(let ((car cdr)) (car '(1 2))) ; => (2)
