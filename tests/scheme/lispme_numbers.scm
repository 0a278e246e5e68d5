;;; The lispme dialect's rules for numbers.
;; dialect: lispme

(list (/ 6 3) (/ 1 4) (/ 1 3) (/ 2) 3/4 (expt 2 -2)) ; => (2 0.25 0.333333333333333 0.5 0.75 0.25)
(/ (expt 10 30) (expt 10 10)) ; => 100000000000000000000
(list 2.0 (+ 0.1 0.2) -0.0 1e14 1e15 0.0001 0.00001) ; => (2 0.3 0 100000000000000 1e15 0.0001 1e-5)
(list (sqrt 2) 0.9999999999999999) ; => (1.4142135623731 1)
(list 2i -2.5i +i 1+2i (sqrt -4.0) (* 1.5i 2i) 1.0-1.0i) ; => (2i -2.5i +i 1+2i 2i -3 1-i)

(list (eqv? 2 2.0) (eqv? 2 2.5) (eqv? 0.0 -0.0) (equal? '(1e20) '(100000000000000000000))) ; => (#t #f #t #t)
(define table (make-hash-table eqv?))
(begin (hash-table-set! table 2 'small) (hash-table-set! table 1e20 'large) 'done) ; => done
(list (hash-table-ref table 2.0) (hash-table-ref table (expt 10 20))) ; => (small large)

(list (< #\a #\b #\c) (>= "abc" "abd") (max "pear" "apple") (eqv? (min #\z #\b) #\b)) ; => (#t #f "pear" #t)
(< 1 "two") ; error: <: expected a real number
