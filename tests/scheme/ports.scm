;;; Ports in memory, and the console.

(define in (open-input-string "aλ\r\ntwo\rthree\n\nlast"))
(let* ((a (read-char in)) (b (peek-char in)) (c (read-line in))) (list a b c)) ; => (#\a #\λ "λ")
(read-line in) ; => "two"
(read-string 6 in) ; => "three\n"
(read-string 0 in) ; => ""
(read-line in) ; => ""
(read-string 100 in) ; => "last"
(list (read-char in) (read-line in) (read-string 1 in) (read in)) ; => (#<eof> #<eof> #<eof> #<eof>)
(read-u8 in) ; error: read-u8: expected a binary port
(write-char #\a in) ; error: write-char: expected an output port: #<input-port>
(close-output-port in) ; error: close-output-port: expected an output port
(begin (close-port in) (close-port in) (input-port-open? in)) ; => #f
(read-char in) ; error: read-char: the port is closed: #<closed input-port>

(define out (open-output-string))
(begin (write 'a out) (write-string "xλyz" out 1 3) (get-output-string out)) ; => "aλy"
(begin (write-string (make-string 300 #\é) out) (string-length (get-output-string out))) ; => 303
(get-output-string (current-output-port)) ; error: expected a port from open-output-string

(define bytes (open-input-bytevector #u8(1 2 3 4 5)))
(let* ((a (peek-u8 bytes)) (b (read-u8 bytes))) (list a b (u8-ready? bytes))) ; => (1 1 #t)
(read-bytevector 2 bytes) ; => #u8(2 3)
(let* ((target (make-bytevector 4 0)) (count (read-bytevector! target bytes 1))) (list count target))
; => (2 #u8(0 4 5 0))
(read-bytevector 1 bytes) ; => #<eof>
(let ((port (open-output-bytevector)))
  (write-u8 255 port)
  (write-bytevector #u8(1 2 3) port 1)
  (get-output-bytevector port)) ; => #u8(255 2 3)

(with-output-to-string (lambda () (display "in") (write "side"))) ; => "in\"side\""
(with-input-from-string "(a b) c" read) ; => (a b)
(let ((port (open-input-string "1 2")))
  (let-values (((a b) (call-with-port port (lambda (port) (values (read port) 'more)))))
    (list a b (input-port-open? port)))) ; => (1 more #f)

;; An escape gives the console back, and closing that does nothing.
(call/cc (lambda (escape) (with-output-to-string (lambda () (escape 'out))))) ; => out
(begin (close-port (current-output-port)) (display "still here") (newline)) ; prints: still here

;; A host with no input is at the end of it.
(list (char-ready?) (read-char) (read-line)) ; => (#t #<eof> #<eof>)
