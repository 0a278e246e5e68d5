;;; Procedures that open a file for the length of a call.

(define (call-with-input-file name procedure)
  (call-with-port (open-input-file name) procedure))

(define (call-with-output-file name procedure)
  (call-with-port (open-output-file name) procedure))

(define (with-input-from-file name thunk)
  (call-with-input-file name (%with-port current-input-port thunk)))

(define (with-output-to-file name thunk)
  (call-with-output-file name (%with-port current-output-port thunk)))
