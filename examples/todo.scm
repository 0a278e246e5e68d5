;;; A to-do list that is its own database: the tasks are one variable, and the app keeps its variables.
;;;
;;;   cradle package examples/todo.scm --entry '(main)' --persist -o todo
;;;   ./todo add buy milk
;;;   ./todo done 1
;;;   ./todo undo

(define tasks '())    ; Strings, the oldest first.
(define earlier '())  ; What `tasks` was before each change, the newest first. The lists share their strings.
(define most-undos 20)

(define (change! new-tasks)
  (set! earlier (cons tasks (take earlier (min (length earlier) (- most-undos 1)))))
  (set! tasks new-tasks))

(define (refuse status message)
  (display message (current-error-port))
  (newline (current-error-port))
  (exit status))

(define (show)
  (when (null? tasks) (display "nothing to do\n"))
  (for-each (lambda (number task) (display number) (display ". ") (display task) (newline))
            (iota (length tasks) 1)
            tasks))

(define (done! word)
  (let ((number (string->number word)))
    (unless (and (exact-integer? number) (<= 1 number (length tasks)))
      (refuse 1 (string-append "todo: there is no task " word)))
    (change! (append (take tasks (- number 1)) (drop tasks number)))))

(define (undo!)
  (when (null? earlier) (refuse 1 "todo: there is nothing to undo"))
  (set! tasks (car earlier))
  (set! earlier (cdr earlier)))

(define (main)
  (let* ((words (cdr (command-line)))
         (verb (if (null? words) "ls" (car words)))
         (rest (if (null? words) '() (cdr words))))
    (cond ((and (string=? verb "add") (pair? rest)) (change! (append tasks (list (string-join rest " ")))))
          ((and (string=? verb "done") (= (length rest) 1)) (done! (car rest)))
          ((and (string=? verb "undo") (null? rest)) (undo!))
          ((not (string=? verb "ls")) (refuse 2 "usage: todo [ls | add TEXT... | done NUMBER | undo]")))
    (show)))
