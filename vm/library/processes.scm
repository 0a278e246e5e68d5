;;; Processes, their mail, and what they hear of each other's ends.
;;;
;;; A process is stopped only at a call of a Scheme procedure or at a loop, so a run of primitives is atomic.

;;; Starting

;; A process starts with the parameters of its parent, but none of its handlers or dynamic-winds.
(define (%start thunk will)
  (unless (procedure? thunk) (error "spawn: expected a procedure" thunk))
  (let ((extent (let keep ((entries (%extent)))
                  (cond ((null? entries) '())
                        ((memq (caar entries) '(3 4)) (keep (cdr entries)))
                        (else (cons (car entries) (keep (cdr entries))))))))
    (%spawn (if (null? extent) thunk (lambda () (%set-extent! extent) (thunk))) will '())))

(define (spawn thunk) (%start thunk #f))

(define (spawn-link thunk)
  (let ((child (%start thunk (%will-of (list (%watcher (self) 'link #f))))))
    (%watch (self) (%watcher child 'link #f))
    child))

(define (spawn-monitor thunk)
  (%start thunk (%will-of (list (%watcher (self) 'monitor #f)))))

(define (alive? pid)
  (let ((process (%locate pid)))
    (if (eq? process #t)
        (on (pid-node pid) (lambda () (alive? pid)))
        (pid? process))))

(define (kill pid)
  (let ((process (%locate pid)))
    (cond ((eq? process #t) (%tell (pid-node pid) (lambda () (kill pid))))
          (process (%kill process)))))

;;; Sending

;; `on-return` says what happens if another node refuses the message: see processes/post.h.
(define (%post address message on-return)
  (unless (%send address message on-return) (%post address message on-return)))

(define (! pid message)
  (unless (%send pid message #f) (! pid message)))

;; Has a node call the thunk, and waits for nothing.
(define (%tell node thunk) (%post node (cons thunk #f) #t))

;;; Receiving

;; What a link puts into a mailbox. A receive that comes to it raises an error.
(define-record-type %signal (%make-signal pid reason) %signal? (pid %signal-pid) (reason %signal-reason))

(define (%raise-signal signal)
  (error "a linked process ended" (%signal-pid signal) (%signal-reason signal)))

(define (exit-notice? object)
  (and (error-object? object) (equal? (error-object-message object) "a linked process ended")))

(define (exit-notice-pid notice) (car (error-object-irritants notice)))
(define (exit-notice-reason notice) (cadr (error-object-irritants notice)))

;; Takes the first message of which `choose` makes something, and returns that; or #f when the time is up.
(define (%select choose timeout)
  (when timeout (%set-timer! timeout))
  (let scan ((cursor #f))
    (let ((here (%next-mail cursor timeout)))
      (if (pair? here)
          (let ((chosen (choose (car here))))
            (cond (chosen (%take-mail! cursor) chosen)
                  (else (scan here))))
          (and here (scan cursor))))))

(define (%receive choose timeout)
  (let ((chosen (%select (lambda (message) (if (%signal? message) message (choose message))) timeout)))
    (if (%signal? chosen) (%raise-signal chosen) chosen)))

;; `choose` gives a list of the result, or the reason why there will be none. `options` is ([timeout [default]]).
(define (%receive-one choose options)
  (let ((chosen (%receive choose (and (pair? options) (car options)))))
    (cond ((pair? chosen) (car chosen))
          (chosen (error "the message was not delivered" chosen))
          ((pair? (cdr options)) (cadr options))
          (else (error "no message came in time; seconds" (car options))))))

(define (? . options)
  (if (null? options)
      (let wait ()
        (if (pair? (%next-mail #f #f))
            (let ((message (%take-mail! #f)))
              (if (%signal? message) (%raise-signal message) message))
            (wait)))
      (%receive-one list options)))

(define (?? wanted? . options)
  (%receive-one (lambda (message) (and (wanted? message) (list message))) options))

(define (%tagged? message tag) (and (pair? message) (eqv? (car message) tag)))

(define (!? pid message . options)
  (let ((me (self))
        (tag (make-tag)))
    (unless (or (pair? options) (%locate pid)) (error "!?: the process has ended" pid))
    (%post pid (list me tag message) (lambda (why) (%post me (cons tag why) #t)))
    (%receive-one (lambda (reply) (and (%tagged? reply tag) (cdr reply))) options)))

(define-syntax recv
  (syntax-rules ()
    ((_ clause ...) (%recv-clauses clause ...))))

;; Returns (body . the values of its variables), so that the body is a tail call but the wait is not, and has a place.
(define (%recv timeout late . clauses)
  (or (%receive (lambda (message)
                  (let try ((rest clauses))
                    (and (pair? rest)
                         (let ((bound (%match (car rest) (cadr rest) message))
                               (procedures (cddr rest)))
                           (if (and bound (or (not (car procedures)) (%go-on (cons (car procedures) bound))))
                               (cons (cadr procedures) bound)
                               (try (cddr procedures)))))))
                timeout)
      (list late)))

(define (%go-on call) (%tail-apply (car call) (cdr call)))

;;; Watching
;;;
;;; A will is (%last-words patience . watchers). Watchers that have ended are dropped when `patience` more have come.

;; `sort` is link or monitor; or self, for the process that a proxy stands for; or else a tag under which the watcher
;; wants the result. It knows the process as `pid`, if that has migrated since.
(define (%watcher watcher sort pid) (list watcher sort pid))

(define (%will-of watchers) (cons %last-words (cons 4 watchers)))

(define (%watch pid watcher)
  (let ((process (%locate pid)))
    (cond ((eq? process #t) (%tell (pid-node pid) (lambda () (%watch pid watcher))))
          ((not process) (%notify watcher pid 1 'gone))
          ((%will process)
           (let ((state (cdr (%will process))))
             (set-cdr! state (cons watcher (cdr state)))
             (set-car! state (- (car state) 1))
             (when (= (car state) 0) (%drop-ended-watchers state))))
          (else (%set-will! process (cons %last-words (list 4 watcher)))))))

(define (%drop-ended-watchers state)
  (let sweep ((before (cdr state)) (kept 4))
    (cond ((null? (cdr before)) (set-car! state kept))
          ((%locate (car (cadr before))) (sweep (cdr before) (+ kept 1)))
          (else (set-cdr! before (cddr before))
                (sweep before kept)))))

;; The ending is 0 for a process that returned, 1 for one that failed, and 2 for one that was killed.
(define (%notify watcher pid ending value)
  (let ((sort (cadr watcher))
        (known-as (or (car (cddr watcher)) pid))
        (reason (cond ((eq? ending 0) 'normal) ((eq? ending 1) value) (else 'killed))))
    (cond ((eq? sort 'monitor) (%post (car watcher) (list 'exit known-as reason) #t))
          ((eq? sort 'self) (when (eq? ending 2) (kill (car watcher))))
          ((tag? sort) (%post-result (car watcher) sort ending value))
          ((not (eq? ending 0)) (%post (car watcher) (%make-signal known-as reason) #t)))))

(define (%post-result pid tag ending value)
  (%post pid (list tag ending value) (lambda (why) (%post pid (list tag 3 why) #t))))

;; Returns #f, or a list of the error.
(define (%try-to-notify watcher end)
  (call/cc (lambda (failed)
             (%set-extent! (list (list 3 (lambda (error) (failed (list error))))))
             (%notify watcher (self) (car end) (cdr end))
             (%set-extent! '())
             #f)))

(define (%out-of-memory? error)
  (or (not (error-object? error)) (equal? (error-object-message error) "out of memory: the heap is full")))

;; Trouble with one watcher must not keep the others from hearing. If it is a lack of memory, a board has more after its
;; next checkpoint. A watcher is better told of the trouble than of nothing; if even that fails, the transcript is.
(define (%last-words end)
  (let ((least '(1 . out-of-memory)))
    (let next ((watchers (reverse (cddr (%will (self))))) (unheard #f))
      (if (null? watchers)
          (when unheard (raise (car unheard)))
          (next (cdr watchers)
                (let try ((end (or end least)) (left 2))
                  (let ((trouble (%try-to-notify (car watchers) end)))
                    (cond ((not trouble) unheard)
                          ((= left 0) trouble)
                          ((%out-of-memory? (car trouble)) (sleep 2) (try (if (= left 2) end least) (- left 1)))
                          (else (try (cons 1 (car trouble)) 0))))))))))

(define (link pid)
  (%watch (self) (%watcher pid 'link #f))
  (%watch pid (%watcher (self) 'link pid)))

(define (monitor pid) (%watch pid (%watcher (self) 'monitor pid)))

;;; Names

(define (register name pid)
  (let ((process (%locate pid))
        (names (%registry)))
    (unless (and (symbol? name) (pid? process))
      (error "register: expected a symbol and a living process of this node" name pid))
    (when (%locate name) (error "register: the name is taken" name))
    (if (assq name (cdr names))
        (set-cdr! (assq name (cdr names)) process)
        (set-cdr! names (cons (cons name process) (cdr names))))))

(define (unregister name)
  (let drop ((before (%registry)))
    (cond ((null? (cdr before)))
          ((eq? (car (cadr before)) name) (set-cdr! before (cddr before)))
          (else (drop (cdr before)))))
  (if #f #f))

(define (whereis name . node)
  (if (null? node) (%locate name) (%remote-name name (car node))))
