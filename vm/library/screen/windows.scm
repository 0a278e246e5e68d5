;;; The screen and its windows. A window has a canvas, a queue of what the user did and, if it is a dialog, a form.
;;; vm/screen/windows.h reads the first fields of these two records by their positions.

(define-record-type %screen-state
  (%make-screen windows sounds receipts last-window resdbs resdb variables)
  #f
  (windows %screen-windows)
  (sounds %screen-sounds %set-screen-sounds!)
  (receipts)
  (last-window %screen-last-window %set-screen-last-window!)
  (resdbs %screen-resdbs %set-screen-resdbs!)  ; An association list from names to lists of forms.
  (resdb %screen-resdb %set-screen-resdb!)     ; The name that set-resdb chose.
  ;; A variable of the library is collected with its name, and would then be linked anew with its first value.
  (variables))

(define-record-type %window
  (%make-window number owner waiter inputs canvas form events handler leave timer)
  #f
  (number %window-number %set-window-number!)
  (owner %window-owner %set-window-owner!)
  (waiter)
  (inputs %window-inputs %set-window-inputs!)
  (canvas %window-canvas %set-window-canvas!)
  (form %window-form %set-window-form!)
  (events %window-events %set-window-events!)     ; Made of an input, and not yet taken by `event`.
  (handler %window-handler %set-window-handler!)
  (leave %window-leave)                           ; The continuation of its frm-popup.
  (timer %window-timer %set-window-timer!))       ; #f, or (period . when it is next due), in seconds.

(define (%blank-window owner leave)
  (%make-window 0 owner #f '() #f #f '() #f leave #f))

(define (%screen)
  (or (%current-screen)
      (%adopt-screen (%make-screen (list (%blank-window #f #f)) '() '() 0 '() #f '(*gstate*)))))

(define (%front-window)
  (%screen)
  (%top-window))

(define (%new-window-number)
  (let ((number (+ (%screen-last-window (%screen)) 1)))
    (%set-screen-last-window! (%screen) number)
    number))

;; Returns #f if none comes within `seconds`, which is #f to wait for good.
(define (%next-input window seconds)
  (%await-input window seconds)
  (%take-input window))

(define (%screen-error who what . irritants)
  (apply error (string-append (symbol->string who) ": " what) irritants))

;; A new string, as `display` prints the value.
(define (%as-text value)
  (call-with-output-string (lambda (port) (display value port))))

;;; Sound

;; The screen keeps the last few sounds, for whoever looks at it to play.
(define (sound hertz milliseconds)
  (define (whole number most)
    (if (and (real? number) (<= 0 number most))
        (exact (round number))
        (%screen-error 'sound (string-append "expected a number from 0 to " (number->string most)) number)))
  (let* ((before (%screen-sounds (%screen)))
         (number (if (null? before) 1 (+ (caar before) 1))))
    (%set-screen-sounds! (%screen)
                         (cons (list number (whole hertz 20000) (whole milliseconds 60000))
                               (list-head before (min (length before) 15))))
    (sleep (/ milliseconds 1000.))))
