;;; Mail between the processes of one node: sending, receiving, time-outs and calls.

;; An evaluation has the pid of the one before it, and its mailbox.
(define me (self))
(! me 'kept)
(list (eq? me (self)) (pid? me) (pid? 'me) (?)) ; => (#t #t #f kept)

(define (echo) (let ((request (?))) (! (car request) (cdr request)) (echo)))
(define server (spawn echo))
(! server (cons me 'hello))
(?) ; => hello
(spawn 5) ; error: spawn: expected a procedure: 5
(! 5 'x) ; error: expected a pid or a registered name: 5

;; Time-outs, and taking messages out of turn.
(? 0 'nothing) ; => nothing
(? 0.01) ; error: no message came in time
(? -1) ; error: expected a time that is not negative: -1
(for-each (lambda (n) (! me n)) '(1 2 3 4 #f))
(let* ((a (?? even?)) (b (?? not)) (c (?? symbol? 0.01 'none)) (d (?)) (e (? 1)) (f (?)))
  (list a b c d e f)) ; => (2 #f none 1 3 4)

(define doubler (spawn (lambda () (let loop () (recv ((from tag n) (! from (list tag (* 2 n))))) (loop)))))
(! me 'other)
(let* ((answer (!? doubler 21)) (other (?))) (list answer other)) ; => (42 other)
(kill doubler)
(!? doubler 1) ; error: the process has ended
(!? doubler 1 0.01 'silent) ; => silent
(let ((tag (make-tag))) (list (tag? tag) (eqv? tag tag) (equal? tag (make-tag)) (tag? me))) ; => (#t #t #f #f)
(kill server)
