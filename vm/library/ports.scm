;;; Procedures that lend a port to another procedure.

(define (call-with-port port procedure)
  (call-with-values (lambda () (procedure port))
    (lambda results
      (close-port port)
      (apply values results))))

(define (call-with-input-string string procedure)
  (procedure (open-input-string string)))

(define (call-with-output-string procedure)
  (let ((port (open-output-string)))
    (procedure port)
    (get-output-string port)))

;; A procedure of a port, which calls `thunk` with that as the value of a parameter.
(define (%with-port parameter thunk)
  (lambda (port)
    (parameterize ((parameter port))
      (thunk))))

(define (with-input-from-string string thunk)
  (call-with-input-string string (%with-port current-input-port thunk)))

(define (with-output-to-string thunk)
  (call-with-output-string (%with-port current-output-port thunk)))
