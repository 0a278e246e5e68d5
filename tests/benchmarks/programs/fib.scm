;;; One call of (fib 32): calls that are not in tail position, and fixnum arithmetic.

(define (fib n)
  (if (< n 2)
      n
      (+ (fib (- n 1)) (fib (- n 2)))))

(benchmark 1 (lambda () (fib 32)) 2178309)
