;;; The clock and the environment.

(let ((jiffies (current-jiffy)) (seconds (current-second)))
  (sleep 0.25)
  (list (>= (- (current-jiffy) jiffies) (/ (jiffies-per-second) 4)) (> (current-second) seconds))) ; => (#t #t)
(list (exact-integer? (current-jiffy)) (inexact? (current-second))) ; => (#t #t)
(list (list? (command-line)) (list? (get-environment-variables))) ; => (#t #t)
(get-environment-variable "no such variable") ; => #f
