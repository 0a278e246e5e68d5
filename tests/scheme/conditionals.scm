;;; Choosing, quoting, and the equivalences that a choice rests on.

(list (if '() 1 2) (if 0 1 2) (if #f 1 2)) ; => (1 1 2)
(list (and) (and 1 2) (and 1 #f 2) (or) (or #f 2) (or 1 (car '()))) ; => (#t 2 #f #f 2 1)
(define (classify a b)
  (cond ((and (not a) (or b (not b))) 'not-a)
        ((not (or (eq? a b) (pair? b))) 'different)
        ((if (pair? b) (null? (cdr b)) #f) 'short)
        (else 'rest)))
(list (classify #f 1) (classify 1 2) (classify 1 '(1)) (classify 1 1)) ; => (not-a different short rest)
(cond ((assv 2 '((1 . a) (2 . b))) => cdr) (else 'none)) ; => b
(cond (#f 1) ((+ 1 2))) ; => 3
(let ((=> #f)) (cond (#t => 'plain))) ; => plain
(cond (else 1) (#t 2)) ; error: else must be the last clause
(list (when #t 1 2) (unless #f 3 4)) ; => (2 4)
(begin (when #f (display "no")) (unless #t (display "no")) (unless #f (display "yes"))) ; prints: yes

(define (sort-of x)
  (case x
    ((1 2 3) 'small)
    ((a #\b #t ()) => list)
    (else => vector)))
(map sort-of '(2 a #\b () "s")) ; => (small (a) (#\b) (()) #("s"))
(case (* 2 1.5) ((1 3.0) 'float) (else 'none)) ; => float
(case (expt 2 40) ((1099511627776) 'big) (else 'none)) ; => big
(let ((memv #f)) (case 2.5 ((2.5) 'found))) ; => found

`(1 ,(+ 1 1) ,@(list 3 4) . ,(+ 2 3)) ; => (1 2 3 4 . 5)
`#(a ,@(list 1 2) (b ,(car '(c)))) ; => #(a 1 2 (b c))
`(,@'(1) ,@'() . tail) ; => (1 . tail)
(equal? `(a `(b ,(c ,(+ 1 2)))) '(a `(b ,(c 3)))) ; => #t
(let ((list 0) (cons 0) (append 0)) `(,list ,@'(1) ,cons)) ; => (0 1 0)
`,@'(1) ; error: must stand in a list

(if) ; error: bad syntax, expected (if test then [else]): (if)
(let ((x)) x) ; error: bad syntax, expected (let
(car . 1) ; error: a call must be a proper list
() ; error: a call needs a procedure
(list if) ; error: a keyword is no value: if

(list (eqv? 1.5 1.5) (eqv? "" "x") (eqv? (expt 2 70) (expt 2 70)) (eqv? 1 1.0) (eq? 'a 'a)) ; => (#t #f #t #f #t)
(equal? '(1 #(2 "three" #u8(4)) . 5.0) (cons 1 (cons (vector 2 "three" (bytevector 4)) 5.0))) ; => #t
(list (equal? '((1) 2) '((1) 3)) (equal? '#(1 (2)) '#(1 (3))) (equal? '#(1) '#(1 2))) ; => (#f #f #f)
(equal? '#0=(a b . #0#) '#1=(a b a b . #1#)) ; => #t
(equal? '#0=(a b . #0#) '#1=(a b a c . #1#)) ; => #f
(equal? '#0=#(#0# 1) '#1=#(#(#1# 1) 1)) ; => #t
(list (boolean=? #t #t #t) (boolean=? #f #f #t)) ; => (#t #f)
