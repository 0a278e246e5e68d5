;;; What the fixtures hold: a computation that is stopped inside map, dynamic-wind and parameterize, beside a process that
;;; waits for mail and one that sleeps, an open port, and a value of each sort. It uses only what a micro:bit has.

(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(define-syntax twice (syntax-rules () ((_ form) (list form form))))
(define data (vector (expt 7 30) 2.5 "grüße λ" (bytevector 1 2) (make-point 1 2) (delay 'forced) #\a))
(define port (open-input-string "first second"))
(define level (make-parameter 0))
(define trail (list (read port)))

(define (count-on total)
  (recv ((from tag n) (! from (list tag (+ total n))) (count-on (+ total n)))))

(define (work)
  (register 'counter (spawn (lambda () (count-on 100))))
  (register 'worker (self))
  (spawn (lambda () (sleep 1000000)))
  (dynamic-wind (lambda () (set! trail (cons 'in trail)))
                (lambda ()
                  (parameterize ((level 7))
                    (map (lambda (n) (if (= n 2) (list (?) (level)) (!? 'counter n))) '(1 2 3))))
                (lambda () (set! trail (cons 'out trail)))))

(define (look)
  (list trail (read port) (point-y (vector-ref data 4)) (force (vector-ref data 5)) (vector-copy data 0 4)))
