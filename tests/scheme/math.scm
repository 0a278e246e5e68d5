;;; Transcendental functions. Their last bit is libm's, so most results are compared within a tolerance.

(define pi 3.141592653589793)
(define (near? a b) (< (magnitude (- a b)) (* 1e-12 (+ 1 (magnitude b)))))
(define (all-near? as bs) (not (memq #f (map near? as bs))))

(list (exp 0) (log 1) (sin 0) (cos 0) (log 0) (log 8 2) (log10 1000)) ; => (1.0 0.0 0.0 1.0 -inf.0 3.0 3.0)
(list (atan 0.0 -1) (atan -0.0 1) (asin +nan.0)) ; => (3.141592653589793 -0.0 +nan.0)
(all-near? (list (exp (* +i pi)) (log -1) (log 81 3) (expt -1 0.5) (expt +i +i) (make-polar 2 (/ pi 2)))
           (list -1 (* +i pi) 4 +i (exp (/ pi -2)) +2i)) ; => #t

;; Exact numbers beyond the range of floats.
(all-near? (list (log (expt 10 400)) (log (expt 10 -400) 10) (expt (expt 10 400) 0.01))
           (list (* 400 (log 10)) -400 1e4)) ; => #t

;; Each inverse undoes its function, also where the result is not real.
(define samples '(0.5 -2 2 0.3+0.4i -1-2i))
(define (undoes? f inverse) (all-near? (map (lambda (z) (f (inverse z))) samples) samples))
(map undoes?
     (list exp sin cos tan sinh cosh tanh)
     (list log asin acos atan asinh acosh atanh)) ; => (#t #t #t #t #t #t #t)

;; Branch cuts are those of R7RS's formulas.
(define (asin-by-formula z) (* -i (log (+ (* +i z) (sqrt (- 1 (* z z)))))))
(all-near? (map asin samples) (map asin-by-formula samples)) ; => #t
(all-near? (map acos samples) (map (lambda (z) (- (/ pi 2) (asin z))) samples)) ; => #t
(define (atan-by-formula z) (/ (- (log (+ 1 (* +i z))) (log (- 1 (* +i z)))) +2i))
(all-near? (map atan '(+2i -2i 1+i)) (map atan-by-formula '(+2i -2i 1+i))) ; => #t

(= (atan (expt 10 400) (* -2 (expt 10 400))) (atan 1 -2)) ; => #t
(= (atan (- (expt 10 -400)) (expt 10 -401)) (atan -10 1)) ; => #t
(atan +i 1) ; error: atan: expected a real number: +i
(sin 'x) ; error: sin: expected a number: x
