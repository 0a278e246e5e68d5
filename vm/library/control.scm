;;; Control: calls, continuations, dynamic extents, exceptions, promises and evaluation.
;;;
;;; The dynamic extent of a process is one list of (key . value), innermost first, that a continuation takes along. Keys
;;; 0 to 2 are the current ports, 3 is the list of exception handlers, and 4 is the (before . after) of a dynamic-wind.
;;; Any other key is a parameter's own.

(define (apply procedure first . rest)
  (%tail-apply procedure
               (if (null? rest)
                   first
                   (cons first (let join ((rest rest))
                                 (if (null? (cdr rest)) (car rest) (cons (car rest) (join (cdr rest)))))))))

(define (call-with-values producer consumer)
  (let ((results (producer)))
    (if (%values? results)
        (%tail-apply consumer (%values->list results))
        (consumer results))))

(define (call-with-current-continuation receiver)
  (receiver (%continuation)))

(define call/cc call-with-current-continuation)

;;; Dynamic extents

(define (%within extent thunk)
  (let ((outer (%extent)))
    (%set-extent! extent)
    (let ((results (thunk)))
      (%set-extent! outer)
      results)))

(define (%with key value thunk)
  (%within (cons (cons key value) (%extent)) thunk))

(define (dynamic-wind before thunk after)
  (before)
  (let ((results (%with 4 (cons before after) thunk)))
    (after)
    results))

;; Leaves the extents that the target does not share, innermost first, and enters its others, outermost first. Each thunk
;; runs in the extent of its own dynamic-wind.
(define (%travel target)
  (let ((shared (%shared-extent (%extent) target)))
    (do ((here (%extent) (cdr here)))
        ((eq? here shared))
      (%set-extent! (cdr here))
      (when (eq? (caar here) 4) ((cdr (cdar here)))))
    (let enter ((there target))
      (unless (eq? there shared)
        (enter (cdr there))
        (when (eq? (caar there) 4) ((car (cdar there))))
        (%set-extent! there)))))

;; The interpreter calls this in place of a continuation from another extent.
(define (%rewind continuation results)
  (%travel (%extent-of continuation))
  (continuation results))

;;; Parameters

;; Called with its own type, a parameter gives (key . converter).
(define-record-type %parameter-secret #f #f)

(define (%make-parameter key value converter)
  (define (parameter . arguments)
    (cond ((null? arguments) (%parameter key value))
          ((eq? (car arguments) %parameter-secret) (cons key converter))
          (else (error "a parameter takes no arguments; use parameterize" arguments))))
  parameter)

;; The key is a record type, because one of those is still itself when it has travelled to another node and back.
(define (make-parameter value . converter)
  (let ((convert (if (pair? converter) (car converter) values)))
    (%make-parameter (%make-record-type 'parameter '()) (convert value) convert)))

(define (%parameterize parameters new-values thunk)
  (let bind ((parameters parameters) (new-values new-values) (extent (%extent)))
    (if (null? parameters)
        (%within extent thunk)
        (let ((parts (and (procedure? (car parameters)) ((car parameters) %parameter-secret))))
          (unless (and (pair? parts) (procedure? (cdr parts)))
            (error "parameterize: expected a parameter" (car parameters)))
          (bind (cdr parameters) (cdr new-values) (cons (cons (car parts) ((cdr parts) (car new-values))) extent))))))

(define (%expect-port port)
  (if (port? port) port (error "parameterize: expected a port" port)))

(define current-input-port (%make-parameter 0 (%console 0) %expect-port))
(define current-output-port (%make-parameter 1 (%console 1) %expect-port))
(define current-error-port (%make-parameter 2 (%console 2) %expect-port))

;;; Exceptions

(define (with-exception-handler handler thunk)
  (unless (procedure? handler) (error "with-exception-handler: expected a procedure" handler))
  (%with 3 (cons handler (%parameter 3 '())) thunk))

;; The interpreter calls this for an error or a `raise`, if there is a handler.
(define (%handle handlers object)
  (%with 3 (cdr handlers)
         (lambda ()
           ((car handlers) object)
           (if (error-object? object)
               (raise object)
               (error "a handler returned from raise, which cannot go on" object)))))

(define (raise-continuable object)
  (let ((handlers (%parameter 3 '())))
    (if (null? handlers)
        (raise object)
        (%with 3 (cdr handlers) (lambda () ((car handlers) object))))))

(define (error? object) (error-object? object))

;; `choose` takes what was raised and a thunk that raises it again, where it was first raised.
(define (%guard body choose)
  ((call/cc
    (lambda (leave)
      (with-exception-handler
       (lambda (object)
         ((call/cc
           (lambda (go-back)
             (leave (lambda ()
                      (choose object (lambda () (go-back (lambda () (raise-continuable object)))))))))))
       (lambda ()
         (let ((results (body)))
           (lambda () results))))))))

;;; Promises

;; Promises that delay-force has chained share one state: (#t . value), or (#f . a thunk that gives the next promise).
(define-record-type %promise (%new-promise state) promise? (state %promise-state %set-promise-state!))

(define (%ready value) (%new-promise (cons #t value)))
(define (%lazy thunk) (%new-promise (cons #f thunk)))
(define (make-promise value) (if (promise? value) value (%ready value)))

(define (force promise)
  (cond ((not (promise? promise)) promise)
        ((car (%promise-state promise)) (cdr (%promise-state promise)))
        (else
         (let* ((next (make-promise ((cdr (%promise-state promise)))))
                (state (%promise-state promise)))
           (unless (car state)
             (set-car! state (car (%promise-state next)))
             (set-cdr! state (cdr (%promise-state next)))
             (%set-promise-state! next state))
           (force promise)))))

;;; Evaluation

;; The process of each evaluation. It asks for each form, so that a continuation from an earlier evaluation, once its own
;; form is done, goes on with this one.
(define (%evaluate)
  (%open-evaluation)
  (%evaluate-after (if #f #f)))

(define (%evaluate-after value)
  (let ((thunk (%compile-from-evaluation)))
    (if thunk (%evaluate-after (thunk)) value)))

(define (eval form . environment)
  ((apply %compile form environment)))

(define (load file-name . environment)
  (let ((port (%open-source file-name)))
    (let next ()
      (let ((thunk (apply %compile-from-port port file-name environment)))
        (when thunk
          (thunk)
          (next))))))

(define (environment . import-sets)
  (let ((new (%make-environment)))
    (eval (cons 'import import-sets) new)
    new))

(define (scheme-report-environment . version) (%make-environment))
(define (null-environment . version) (%make-environment))

;; For define-macro.
(define (%taking-form procedure)
  (lambda (form) (apply procedure (cdr form))))

(define (emergency-exit . status)
  ((%prepare-exit (or (null? status) (car status))) (if #f #f)))

(define (exit . status)
  (%travel '())
  (apply emergency-exit status))

(define (%time thunk)
  (let* ((start (current-jiffy))
         (results (thunk))
         (milliseconds (quotient (* 1000 (- (current-jiffy) start)) (jiffies-per-second))))
    (write-string (string-append "; " (number->string milliseconds) " ms\n") (current-error-port))
    results))
