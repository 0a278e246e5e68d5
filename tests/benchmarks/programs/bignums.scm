;;; Big integers, short and long: a generator just beyond 32 bits, digits of pi, a factorial, printing, and ratios.

(define (lehmer steps)
  (do ((i 0 (+ i 1))
       (state 1 (modulo (* state 48271) 2147483647)))
      ((= i steps) state)))

(define (arc-cotangent x unit)
  (let loop ((term (quotient unit x)) (n 1) (sign 1) (sum 0))
    (if (= term 0)
        sum
        (loop (quotient term (* x x)) (+ n 2) (- sign) (+ sum (quotient term (* sign n)))))))

(define (pi digits)
  (let ((unit (expt 10 (+ digits 10))))
    (quotient (- (* 16 (arc-cotangent 5 unit)) (* 4 (arc-cotangent 239 unit))) (expt 10 10))))

(define (product from to)
  (if (= from to)
      from
      (let ((middle (quotient (+ from to) 2)))
        (* (product from middle) (product (+ middle 1) to)))))

(define (harmonic count)
  (do ((i 1 (+ i 1)) (sum 0 (+ sum (/ 1 i))))
      ((> i count) sum)))

(benchmark 8
           (lambda ()
             (let ((digits (number->string (product 1 10000))))
               (list (lehmer 100000)
                     (remainder (pi 3000) 1000000)
                     (string-length digits)
                     (remainder (string->number digits) 10007)
                     (remainder (numerator (harmonic 2000)) 1000000))))
           '(1405402365 231961 35660 6991 534031))
