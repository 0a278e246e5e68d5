;;; What the processes of one node know of each other: their ends, their names, their parameters and their node.
;; needs: host

(define (notice-of thunk)
  (guard (e ((exit-notice? e) (exit-notice-reason e))) (thunk)))

(define child (spawn-monitor (lambda () 'fine)))
(recv (('exit ,child reason) reason)) ; => normal
(alive? child) ; => #f
(monitor child)
(caddr (?)) ; => gone

(define sleeper (spawn-monitor (lambda () (sleep 1000))))
(kill sleeper)
(caddr (?)) ; => killed
(define suicide (spawn-monitor (lambda () (kill (self)) (display "not reached"))))
(caddr (?)) ; => killed

;; A link is silent about a normal end, and otherwise raises an error in the next receive that comes to its notice.
(spawn-link (lambda () 'fine))
(? 0.01 'silent) ; => silent
(define waiter (spawn-link ?))
(! (self) 'first)
(kill waiter)
(sleep 0.01)
(?) ; => first
(notice-of ?) ; => killed

(define other (spawn ?))
(link other)
(kill other)
(recv ('never #f)) ; error: a linked process ended

;; Names.
(define keeper (spawn (lambda () (recv ((from tag 'ping) (! from (list tag 'pong)))))))
(register 'keeper keeper)
(register 'keeper (self)) ; error: register: the name is taken: keeper
(eq? (whereis 'keeper) keeper) ; => #t
(!? 'keeper 'ping) ; => pong
(sleep 0.01)
(whereis 'keeper) ; => #f
(! 'keeper 'ping) ; error: no process is registered under the name: keeper
(register 'keeper (self))
(unregister 'keeper)
(whereis 'keeper) ; => #f

;; Each process has its own parameters, which start as its parent's, and its own handlers.
(define level (make-parameter 0))
(define me (self))
(define (report) (! me (level)))
(parameterize ((level 1)) (spawn (lambda () (report) (parameterize ((level 2)) (sleep 0.01) (report)))))
(let* ((a (?)) (mine (level)) (b (?))) (list a mine b)) ; => (1 0 2)

;; One that never waits does not keep the others from running.
(define spinner (spawn (lambda () (let spin () (spin)))))
(spawn (lambda () (! me 'heard)))
(let ((message (?))) (kill spinner) message) ; => heard

;; A node needs no link to itself.
(on (current-node) (lambda () (+ 1 2))) ; => 3
(begin (migrate-task (current-node)) (list 'moved (eq? (self) me))) ; => (moved #f)
(on 5 list) ; error: on: expected a node and a procedure
(node-name (node "@bit")) ; => "@bit"
(list (node "a") (equal? (node "a") (node "a")) (node? "a")) ; => (#<node a> #t #f)
(! (whereis 'x (node "unlinked")) 1) ; error: there is no link to that node
