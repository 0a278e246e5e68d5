;;; The life of a dialog. Its event loop is the call of frm-popup, in the caller's process, so dialogs nest as calls do
;;; and an open one is saved like any computation that waits.

(define (frm-popup id handler)
  (%run-dialog 'frm-popup (%form-to-open 'frm-popup id) handler))

(define (frm-goto id handler)
  (%install-form! 'frm-goto (%front-dialog 'frm-goto) (%form-to-open 'frm-goto id) handler)
  #t)

(define (frm-return value)
  (%leave-dialog (%front-dialog 'frm-return) value))

;; Only the owner can go on from its frm-popup, so any other process asks it to.
(define (%leave-dialog window value)
  (if (eq? (%window-owner window) (%running-owner))
      ((%window-leave window) value)
      (%queue-input window (list 'return value 0 ""))))

;; With a new number, the window takes no input that was meant for the form before.
(define (%install-form! who window form handler)
  (unless (procedure? handler) (%screen-error who "expected a procedure as the handler" handler))
  (%set-window-number! window (%new-window-number))
  (%set-window-form! window form)
  (%set-window-handler! window handler)
  (%set-window-canvas! window #f)
  (%set-window-timer! window #f)
  (%set-window-events! window '())
  (%set-window-inputs! window '())
  (%queue-input window (list 'open (%form-id form) 0 "")))

(define (%run-dialog who form handler)
  (call/cc
   (lambda (leave)
     (let ((window (%blank-window #f leave)))
       (%install-form! who window form handler)
       (%forget-impatient-input (%front-window))
       (dynamic-wind
        (lambda ()
          (%set-window-owner! window (%running-owner))
          (%raise-window window))
        (lambda () (%handle-events window))
        (lambda ()
          (%set-window-owner! window #f)
          (%raise-window (%front-window))))))))

;; A second tap on the button that opens a dialog must not open it again once it has closed.
(define (%forget-impatient-input window)
  (%set-window-inputs! window (filter (lambda (input) (memq (car input) '(open return text))) (%window-inputs window))))

(define (%handle-events window)
  (let* ((input (%next-input-or-timeout window))
         (number (%window-number window)))
    ;; A `case` that has no clause for an event has not handled it. After frm-goto, nothing is left to pass it on to.
    (define (passes? . event)
      (let ((answer (apply (%window-handler window) event)))
        (and (or (not answer) (eq? answer (if #f #f)))
             (= number (%window-number window)))))
    (%react window input passes?)
    (%handle-events window)))

;;; The timer

(define (frm-set-timeout milliseconds)
  (unless (or (not milliseconds) (and (real? milliseconds) (<= 1 milliseconds 1e12)))
    (%screen-error 'frm-set-timeout "expected #f, or at least 1 millisecond" milliseconds))
  (%set-window-timer! (%front-dialog 'frm-set-timeout) (and milliseconds (%timer-from-now (/ milliseconds 1000.))))
  ;; The owner may be waiting for the timer as it was.
  (%queue-input (%front-window) '(nothing 0 0 ""))
  milliseconds)

(define (%timer-from-now period)
  (cons period (+ (current-second) period)))

;; Input comes first, so a handler that is slower than its timer still hears the user. Missed turns are not made up.
(define (%next-input-or-timeout window)
  (let ((timer (%window-timer window)))
    (cond ((%next-input window (and timer (max 0 (min (car timer) (- (cdr timer) (current-second)))))))
          ((and timer (eq? timer (%window-timer window)))
           (%set-window-timer! window (%timer-from-now (car timer)))
           '(timeout 0 0 ""))
          (else (%next-input-or-timeout window)))))

;;; Messages

(define (message value)
  (%run-dialog 'message
               (%layout-form `(form 0 (4 72 152 84) "Message"
                                    (field 1 (6 18 140 44) ,(%as-text value) read-only multi-line)
                                    (button 2 (6 66 40 13) "OK" default)))
               (lambda (event . arguments)
                 (and (eq? event 'ctl-select) (frm-return #t))))
  value)
