;;; Arithmetic across the tower.

;; Integers cross the edges of fixnums and of 64 bits, and come back.
(list (+ 1073741823 1) (- -1073741824 1) (- -1073741824)) ; => (1073741824 -1073741825 1073741824)
(list (quotient -1073741824 -1) (/ -1073741824 -1) (abs -1073741824)) ; => (1073741824 1073741824 1073741824)
(eq? (- (+ 1073741823 1) 1) 1073741823) ; => #t
(* 4294967296 4294967296 -1) ; => -18446744073709551616
(quotient -9223372036854775808 -1) ; => 9223372036854775808
(list (+) (*) (- 5) (/ 4) (- 10 1 2) (/ 60 2 4)) ; => (0 1 -5 1/4 7 15/2)
(+ 1 'two) ; error: +: expected a number: two

;; Division.
(define (divisions a b) (list (quotient a b) (remainder a b) (floor-quotient a b) (modulo a b)))
(map divisions '(7 -7 7 -7) '(2 2 -2 -2)) ; => ((3 1 3 1) (-3 -1 -4 1) (-3 1 -4 -1) (3 -1 3 -1))
(divisions -7.0 2) ; => (-3.0 -1.0 -4.0 1.0)
(divisions (- (expt 10 20)) 7) ; => (-14285714285714285714 -2 -14285714285714285715 5)
(call-with-values (lambda () (floor/ -7 2)) list) ; => (-4 1)
(call-with-values (lambda () (truncate/ -7 2)) list) ; => (-3 -1)
(list (truncate-quotient -7 2) (truncate-remainder -7 2) (floor-remainder -7 2)) ; => (-3 -1 1)
(list (gcd) (gcd -12 18) (gcd 12.0 18) (lcm) (lcm 4 -6 10) (lcm 0 0) (lcm 4.0 6)) ; => (0 6 6.0 1 60 0 12.0)
(/ 1 0) ; error: /: division by zero
(/ 1.5 0) ; error: /: division by zero
(modulo 5 0) ; error: modulo: division by zero
(quotient 5.0 0.0) ; error: quotient: division by zero
(remainder 5.5 2) ; error: remainder: expected an integer: 5.5
(even? 1/2) ; error: even?: expected an integer: 1/2
(list (/ 1 0.0) (/ -1 0.0) (/ 0 0.0)) ; => (+inf.0 -inf.0 +nan.0)

;; Ratios and exactness.
(list (+ 1/6 1/3) (- 1/2 1/2) (* 2/3 3/2) (/ 2/3 -4/9) (+ 1/2 0.25)) ; => (1/2 0 1 -3/2 0.75)
(list (numerator 6/4) (denominator 6/4) (denominator 0) (denominator 0.75)) ; => (3 2 1 4.0)
(list (exact 0.1) (exact 1e18) (exact -0.0)) ; => (3602879701896397/36028797018963968 1000000000000000000 0)
(list (inexact 1/3) (exact->inexact (expt 10 400)) (inexact->exact 2.5+1.0i)) ; => (0.3333333333333333 +inf.0 5/2+i)
(inexact (/ (+ (expt 10 400) 1) (expt 10 399))) ; => 10.0
(exact +inf.0) ; error: exact: no exact number equals
(map round '(1/2 3/2 5/2 -5/2 0.5 1.5 -0.4 7)) ; => (0 2 2 -2 0.0 2.0 -0.0 7)
(map (lambda (f) (list (f -7/2) (f -3.5))) (list floor ceiling truncate)) ; => ((-4 -4.0) (-3 -3.0) (-3 -3.0))
(list (rationalize 314159/100000 1/500) (rationalize -0.3 1/10) (rationalize 1/4 1)) ; => (22/7 -0.3333333333333333 0)
(list (rationalize +inf.0 1) (rationalize 1 +inf.0) (rationalize +inf.0 +inf.0)) ; => (+inf.0 0.0 +nan.0)

;; Predicates.
(define (kinds x) (map (lambda (kind?) (kind? x)) (list complex? real? rational? integer? exact-integer?)))
(kinds 2.0) ; => (#t #t #t #t #f)
(kinds 1/2) ; => (#t #t #t #f #f)
(kinds +inf.0) ; => (#t #t #f #f #f)
(kinds 1+0.0i) ; => (#t #f #f #f #f)
(kinds "1") ; => (#f #f #f #f #f)
(list (nan? 1+nan.0i) (infinite? +nan.0-inf.0i) (finite? (expt 10 400)) (finite? +nan.0)) ; => (#t #t #t #f)
(list (zero? -0.0) (zero? 0.0+0.0i) (positive? 1/9) (negative? -0.0) (odd? (expt 3 50))) ; => (#t #t #t #f #t)

;; Comparison is exact, also across exactness.
(list (= 9007199254740993 9007199254740992.0) (< 9007199254740992.0 9007199254740993)) ; => (#f #t)
(list (< 1/3 0.3333333333333333) (< (expt 10 400) +inf.0) (= 1/2 0.5 0.5+0.0i)) ; => (#f #t #t)
(list (< 1 +nan.0) (>= 1/2 +nan.0) (= +nan.0 +nan.0)) ; => (#f #f #f)
(< 2 1 'three) ; error: <: expected a real number: three
(< #\a #\b) ; error: <: expected a real number: #\a
(> 1+i 0) ; error: >: expected a real number: 1+i
(list (max 1 2.5 3) (min 1/2 1/3) (max 1 +nan.0 2)) ; => (3.0 1/3 +nan.0)
(list (eqv? 2 2.0) (eqv? 0.0 -0.0) (eqv? +nan.0 (/ 0.0 0.0)) (eqv? 1/2+i (+ 1/2 +i))) ; => (#f #f #t #t)

;; Complex numbers.
(list (* +i +i) (/ 1+2i 3+4i) (- 1+2i 1+2i) (* 2 1.5-i) (+ 1/2+i 0.5)) ; => (-1 11/25+2/25i 0 3.0-2.0i 1.0+1.0i)
(/ 1e300+1e300i 4e300+4e300i) ; => 0.25+0.0i
(list (real-part 3) (imag-part 3.5) (magnitude -3+4i) (magnitude 3e200+0.0i)) ; => (3 0 5 3.0e+200)
(list (angle 2) (angle -2) (make-polar 2 0) (make-rectangular 1 0)) ; => (0 3.141592653589793 2 1)

;; Powers and roots are exact where they can be.
(list (expt 2 100) (expt -2/3 -3) (expt 0 0) (expt 1+i 4)) ; => (1267650600228229401496703205376 -27/8 1 -4)
(list (expt -1 (+ (expt 10 30) 1)) (expt +i (+ (expt 10 30) 3)) (expt 0 (expt 10 30))) ; => (-1 -i 0)
(list (expt 2.0 -1074) (expt 4 0.5) (expt 0.0 0) (expt -8 2.0) (expt 0 1+i)) ; => (5.0e-324 2.0 1.0 64.0 0)
(expt -1.0 (+ (expt 10 30) 1)) ; => -1.0
(expt 0 -1) ; error: expt: division by zero
(expt 7 (expt 10 30)) ; error: expt: the result is too large for the heap
(string->number "#e1e999999999") ; error: the result is too large for the heap
(expt 2+i 1000000000) ; error: expt: the result is too large for the heap
(map sqrt '(16 9/4 -4 -3+4i 2 -4.0 -0.0)) ; => (4 3/2 +2i 1+2i 1.4142135623730951 0.0+2.0i -0.0)
(list (sqrt (expt 10 40)) (sqrt (+ (expt 10 400) 1)) (square 1/2)) ; => (100000000000000000000 1.0e+200 1/4)
(call-with-values (lambda () (exact-integer-sqrt 17)) list) ; => (4 1)
(exact-integer-sqrt -1) ; error: exact-integer-sqrt: expected an exact integer that is not negative: -1
