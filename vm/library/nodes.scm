;;; Running on other nodes. A process that works for another has that one among its watchers, under a tag, and so
;;; answers (tag ending value) however it ends. Ending 3 says that a letter was refused, and its value why.

(define (%await-result tag timeout)
  (%select (lambda (message) (and (%tagged? message tag) (cdr message))) timeout))

(define (%result who node result)
  (let ((value (cadr result)))
    (cond ((eq? (car result) 0) value)
          ((eq? (car result) 1) (raise value))
          (else (error who (if (eq? (car result) 3) value "the process was killed") node)))))

(define (%on who node thunk . timeout)
  (unless (and (node? node) (procedure? thunk)) (error who "expected a node and a procedure" node thunk))
  (let ((me (self))
        (tag (make-tag)))
    (%post node
           (cons thunk (%will-of (list (%watcher me tag #f))))
           (lambda (why) (%post me (list tag 3 why) #t)))
    (%result who node (or (%await-result tag (and (pair? timeout) (car timeout))) '(3 "no answer came in time")))))

(define (on node thunk . seconds) (%tail-apply %on (cons* 'on node thunk seconds)))

(define (remote-spawn node thunk)
  (unless (procedure? thunk) (error "remote-spawn: expected a procedure" thunk))
  (%on 'remote-spawn node (lambda () (%spawn thunk #f '()))))

(define (remote-spawn-link node thunk)
  (let* ((will (%will-of (list (%watcher (self) 'link #f))))
         (child (%on 'remote-spawn-link node (lambda () (%spawn thunk will '())))))
    (%watch (self) (%watcher child 'link #f))
    child))

;;; Migration
;;;
;;; The process keeps its mail and its watchers until it hears that the copy lives, so a refusal leaves it as it was.

(define (migrate-task node)
  (call/cc (lambda (here) (%migrate 'migrate-task node here #f)))
  ;; Those that it is linked to watch only its old pid.
  (do ((watchers (%watchers) (cdr watchers)))
      ((null? watchers))
    (when (eq? (cadr (car watchers)) 'link)
      (%watch (caar watchers) (%watcher (self) 'link (caar watchers))))))

(define (migrate/proxy node)
  (call/cc (lambda (here) (%migrate 'migrate/proxy node here #t))))

(define (%watchers)
  (let ((will (%will (self))))
    (if will (cddr will) '())))

;; An evaluation stays behind to wait for the value of its form, and a proxy to pass mail on. A process also leaves
;; a proxy if the node has no link to one of its watchers.
(define (%migrate who node continuation proxy?)
  (let* ((me (self))
         (tag (and (or proxy? (%leader?)) (make-tag)))
         (mail (append (%mail) '()))
         (watchers (if tag (list (%watcher me tag #f)) (%as-known me (%watchers))))
         (earlier (%watchers))
         (pid (%on who node (lambda () (and (or tag (%all-reachable? watchers))
                                            (%spawn continuation (%will-of watchers) mail))))))
    (unless pid (%migrate who node continuation #t))
    (do ((mail mail (cdr mail))) ((null? mail)) (%take-mail! #f))
    (when (and proxy? (not (%leader?))) (%watch me (%watcher pid 'self #f)))
    (%become (lambda () (if tag (%stand-in who pid tag proxy?) (%leave pid earlier))))))

(define (%all-reachable? watchers)
  (or (null? watchers) (and (%reachable? (caar watchers)) (%all-reachable? (cdr watchers)))))

(define (%as-known pid watchers)
  (if (null? watchers)
      '()
      (let ((first (car watchers)))
        (cons (%watcher (car first) (cadr first) (or (car (cddr first)) pid)) (%as-known pid (cdr watchers))))))

(define (%stand-in who pid tag proxy?)
  (let ((message (car (%select (lambda (message) (and (or proxy? (%tagged? message tag)) (list message))) #f))))
    (cond ((%tagged? message tag) (%evaluate-after (%result who (pid-node pid) (cdr message))))
          (else (! pid message)
                (%stand-in who pid tag proxy?)))))

;; Passes on the mail and the watchers that came while it was waiting, and then ends without a word.
(define (%leave pid told)
  (let* ((will (%will (self)))
         (watchers (if will (cddr will) '())))
    (cond ((pair? (%mail))
           (! pid (%take-mail! #f))
           (%leave pid told))
          ((and (pair? watchers) (not (memq (car watchers) told)))
           (set-cdr! (cdr will) (cdr watchers))
           (%watch pid (car (%as-known (self) (list (car watchers)))))
           (%leave pid told))
          (else (%set-will! (self) #f)
                (%kill (self))))))
