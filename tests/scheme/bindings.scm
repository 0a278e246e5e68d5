;;; Variables, procedures, bodies and loops.

(define x 1)
(define (get-x) x)
(define x 2)
(get-x) ; => 2
(set! x (+ x 1))
(get-x) ; => 3
(set! never-defined 1) ; error: unbound variable: never-defined
(define ((adder a) b) (+ a b))
((adder 1) 2) ; => 3

((lambda all all) 1 2) ; => (1 2)
((lambda (a b . more) (list a b more)) 1 2) ; => (1 2 ())
((lambda (a) a)) ; error: wrong number of arguments
(lambda (a a) a) ; error: a name is bound twice: a

(let ((x 2) (y x)) (list x y)) ; => (2 3)
(let* ((x 2) (y x) (x (+ x y))) (list x y)) ; => (4 2)
(let () (define x 10) x) ; => 10
(let* () (define x 10) x) ; => 10
x ; => 3
(let ((if list) (car cdr)) (if (car '(1 2)) 2 3)) ; => ((2) 2 3)

;; Closures share an assigned variable, and each turn of a loop has variables of its own.
(define (make-counter)
  (let ((n 0))
    (cons (lambda () (set! n (+ n 1)) n) (lambda () n))))
(let ((counter (make-counter))) ((car counter)) ((car counter)) ((cdr counter))) ; => 2
(map (lambda (get) (get))
     (do ((i 0 (+ i 1)) (getters '() (cons (lambda () i) getters))) ((= i 3) getters))) ; => (2 1 0)
(map (lambda (get) (get))
     (let loop ((i 0) (getters '()))
       (if (= i 3) getters (loop (+ i 1) (cons (lambda () (set! i (* i 10)) i) getters))))) ; => (20 10 0)

;; Definitions see each other, in any order that gives each a value before its use.
(define (parity n)
  (define (even? n) (if (= n 0) yes (odd? (- n 1))))
  (define (odd? n) (if (= n 0) no (even? (- n 1))))
  (define yes 'even)
  (define no 'odd)
  (even? n))
(list (parity 10) (parity 7)) ; => (even odd)
(define (late k)
  (define (first) (second))
  (define between (* k 2))
  (define (second) (+ between k))
  (first))
(late 5) ; => 15
(letrec ((a (lambda () b)) (b (lambda () a))) (eq? ((a)) a)) ; => #t
(letrec ((a b) (b 1)) a) ; error: used before its definition
(letrec* ((a 1) (b (+ a 1))) b) ; => 2
(let () (define (f) (set! f 5) 1) (f) f) ; => 5
(let () (define a 1) (define a (+ a 1)) a) ; => 2
(let ((k 3)) (define (self) (lambda () (list k self))) (eq? (cadr ((self))) self)) ; => #t
(let () (if #t (define a 1)) a) ; error: a definition cannot stand where a value is needed

;; A jump back gives all the variables their new values at once.
(let loop ((a 1) (b 2) (c 3) (n 4)) (if (= n 0) (list a b c) (loop b c a (- n 1)))) ; => (2 3 1)
(let loop ((i 0) (sum 0)) (if (> i 4) sum (loop (+ i 1) (+ sum i)))) ; => 10
(let loop ((rest (list 1 2 3)) (done '()))
  (if (null? rest) done (loop (cdr rest) (begin (set-cdr! rest done) rest)))) ; => (3 2 1)
(let loop ((a #f) (n 0)) (if (= n 2) a (loop (or #f (and a (list a)) 'first) (+ n 1)))) ; => (first)
(let outer ((i 0) (found '()))
  (if (= i 3)
      found
      (let inner ((j 0) (found found))
        (if (= j i) (outer (+ i 1) found) (inner (+ j 1) (cons (list i j) found)))))) ; => ((2 1) (2 0) (1 0))
(+ 1 (let loop ((i 0)) (if (< i 5) (loop (+ i 1)) i))) ; => 6
(let count ((n 3)) (if (= n 0) 0 (+ 1 (count (- n 1))))) ; => 3
(let loop ((n 0)) (if (= n 0) (begin (set! loop list) (loop 1 2)) 'old)) ; => (1 2)
(let loop ((n 0)) (if (= n 0) (loop 1 2) n)) ; error: wrong number of arguments to (loop
(procedure? (let loop ((n 0)) loop)) ; => #t
(do ((v (make-vector 3)) (i 0 (+ i 1))) ((= i 3) v) (vector-set! v i i)) ; => #(0 1 2)

(define-values (q r . others) (values 1 2 3 4))
(list q r others) ; => (1 2 (3 4))
(define-values (q r) (values r q))
(list q r) ; => (2 1)
(let ((a 1) (b 2)) (let-values (((a b) (values b a)) (all (values a b))) (list a b all))) ; => (2 1 (1 2))
(let*-values (((a b) (values 1 2)) ((c) (+ a b))) c) ; => 3
(receive (a . b) (values 1 2) (list a b)) ; => (1 (2))
(call-with-values values list) ; => ()
(values 1 "two") ; => 1
; => "two"

(define area (case-lambda ((r) (* 3 r r)) ((w h) (* w h)) ((w h . more) more)))
(list (area 2) (area 2 3) (area 1 2 3)) ; => (12 6 (3))
(area) ; error: wrong number of arguments
(apply + 1 2 '(3 4)) ; => 10
(apply + 1 2) ; error: apply: expected a proper list
