;;; A counter that a supervisor starts again whenever it fails. docs/processes.md walks through it.

(define (counter total)
  (recv ((from tag ('add n))
         (let ((sum (+ total n)))
           (! from (list tag sum))
           (counter sum)))))

(define (supervise name work)
  (let ((child (spawn-monitor work)))
    (register name child)
    (recv (('exit ,child 'normal) 'done)
          (('exit ,child reason) (supervise name work)))))

(spawn (lambda () (supervise 'counter (lambda () (counter 0)))))
