;;; Files in the lispme dialect.
;; dialect: lispme
;; needs: host

(for-each (lambda (name) (call-with-output-file name (lambda (port) (write 'Word port)))) '("b" "a"))
(dir) ; => ("a" "b")
(call-with-input-file "a" read-line) ; => "word "
