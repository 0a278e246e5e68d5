;;; Runs a file as a top-level program, which Petite interprets faster than a script. Such a program may not define a
;;; name that it imports, so the imports leave those out.

(define (read-forms port)
  (let ((form (read port)))
    (if (eof-object? form) '() (cons form (read-forms port)))))

(define (defined-name form)
  (and (pair? form)
       (memq (car form) '(define define-syntax))
       (if (pair? (cadr form)) (caadr form) (cadr form))))

(let* ((forms (call-with-input-file (car (command-line-arguments)) read-forms))
       (defined (map defined-name forms))
       (hidden (filter (lambda (name) (memq name defined)) (library-exports '(chezscheme)))))
  (eval `(top-level-program
          (import (except (chezscheme) ,@hidden)
                  (prefix (only (chezscheme) define-record-type) chez:))
          ,@forms)))
