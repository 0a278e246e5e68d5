;;; (tak 18 12 6), often enough to be timed: calls with three arguments.

(define (tak x y z)
  (if (not (< y x))
      z
      (tak (tak (- x 1) y z) (tak (- y 1) z x) (tak (- z 1) x y))))

(benchmark 200 (lambda () (tak 18 12 6)) 7)
