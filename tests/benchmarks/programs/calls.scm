;;; Calls of every shape: deep recursion, mutual tail calls, local loops, rest arguments and several values.

(define (ackermann m n)
  (cond ((= m 0) (+ n 1))
        ((= n 0) (ackermann (- m 1) 1))
        (else (ackermann (- m 1) (ackermann m (- n 1))))))

(define (hop n steps) (if (= n 0) steps (skip (- n 1) (+ steps 1))))
(define (skip n steps) (if (= n 0) steps (hop (- n 1) (+ steps 2))))

(define (count-ways amount coins)
  (let try ((amount amount) (coins coins))
    (cond ((= amount 0) 1)
          ((or (< amount 0) (null? coins)) 0)
          (else (+ (try (- amount (car coins)) coins) (try amount (cdr coins)))))))

(define (largest first . rest)
  (cond ((null? rest) first)
        ((< first (car rest)) (apply largest rest))
        (else (apply largest first (cdr rest)))))

(define (split n) (values (quotient n 10) (remainder n 10)))

(define (digit-sum n)
  (if (= n 0)
      0
      (call-with-values (lambda () (split n))
        (lambda (rest digit) (+ digit (digit-sum rest))))))

(define (sum-over count term)
  (do ((i 0 (+ i 1)) (sum 0 (+ sum (term i))))
      ((= i count) sum)))

(benchmark 8
           (lambda ()
             (list (ackermann 3 7)
                   (hop 500000 0)
                   (count-ways 250 '(50 25 10 5 1))
                   (sum-over 20000 (lambda (i) (largest 3 (remainder i 17) 9 1)))
                   (sum-over 20000 digit-sum)))
           '(1021 750000 5126 212928 370000))
