;;; Changes of buttons and pins, as messages.

;; Looks 50 times a second, for as long as the calling process lives.
(define (%watch-level sort source read)
  (let ((listener (self))
        (first (read source)))
    (%spawn (lambda ()
              (let look ((last first))
                (sleep 1/50)
                (when (%locate listener)
                  (let ((level (read source)))
                    (unless (eq? level last) (! listener (list sort source level)))
                    (look level)))))
            #f
            '())))

(define (watch-button button) (%watch-level 'button button button-pressed?))
(define (watch-pin pin) (%watch-level 'pin pin pin-read))
