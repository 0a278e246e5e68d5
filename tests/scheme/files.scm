;;; Ports on files, and what goes wrong with them.
;; needs: host

(with-output-to-file "notes" (lambda () (write '(a "λ")) (newline)))
(let ((port (open-append-file "notes"))) (display "more" port) (close-port port))
(with-input-from-file "notes" (lambda () (let* ((a (read)) (b (read))) (list a b (read))))) ; => ((a "λ") more #<eof>)
(open-input-file "notes") ; => #<input-port notes>

(call-with-port (open-binary-output-file "bytes") (lambda (port) (write-bytevector (make-bytevector 40000 7) port)))
(let ((bytes (call-with-port (open-binary-input-file "bytes") (lambda (port) (read-bytevector 50000 port)))))
  (equal? bytes (make-bytevector 40000 7))) ; => #t

(begin (delete-file "bytes") (map file-exists? '("notes" "bytes" "notes\x0;"))) ; => (#t #f #f)
(open-input-file "bytes") ; error: open-input-file: cannot open the file: no such file or folder: "bytes"
(open-output-file "no/folder") ; error: cannot open the file
(guard (trouble (#t (file-error? trouble))) (delete-file "bytes")) ; => #t
