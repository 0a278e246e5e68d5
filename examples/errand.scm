;;; One process goes to a board, reads a pin there, and comes home with its stack.
;;;
;;;   cradle sim start bit --board microbit
;;;   cradle new home
;;;   cradle link home @bit
;;;   cradle load home examples/errand.scm
;;;   cradle eval home '(errand "@bit" 0)'

(define (read-pin-on board number)
  (let ((home (current-node)))
    (migrate-task board)
    (let ((level (pin-read (make-pin number 'pull-up)))
          (place (current-node)))
      (migrate-task home)
      (list level 'on place))))

;; This frame makes the trip too, and is waiting for the result when the process is back.
(define (errand board number)
  (let ((start (current-node)))
    (append (list 'from start 'pin number 'is)
            (read-pin-on (node board) number)
            (list 'told 'on (current-node)))))
