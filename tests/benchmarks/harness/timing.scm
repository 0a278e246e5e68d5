;;; Comes before each of the project's programs. The time is taken inside, so starting up and compiling do not count.

(define (benchmark count thunk expected)
  (let ((start (current-jiffy)))
    (do ((left (max 1 (exact (round (* count benchmark-scale)))) (- left 1))
         (result #f (thunk)))
        ((= left 0)
         (let ((seconds (/ (- (current-jiffy) start) (jiffies-per-second))))
           (if (equal? result expected)
               (for-each display (list "Elapsed time: " (inexact seconds) " seconds"))
               (for-each display (list "ERROR: the result is " result)))
           (newline))))))
