;;; Dialogs, their controls and their events. A spawned process runs each dialog, and this one plays its user.

(resdb "test"
  (form 1 (0 0 160 160) "All"
    (menu "File" (90 "Open"))
    (label 2 (0 20 40 12) "Name")
    (field 3 (40 20 80 12) "first")
    (field 4 (40 34 80 12) read-only)
    (button 5 (0 50 40 12) "Go")
    (button 6 (44 50 40 12) "More" repeating)
    (checkbox 7 (0 64 40 12) "Tick")
    (push-button 8 (0 78 20 12) "A" on (group 1))
    (push-button 9 (20 78 20 12) "B" (group 1))
    (list 10 (0 92 60 40) "red" "green")
    (popup 11 (64 92 60 12) "Size" (list 12))
    (list 12 (64 92 60 40) "S" "M" hidden))
  (form 20 (10 40 140 80) "Inner"
    (button 5 (0 50 40 12) "OK")))

(define heard '())
(define handled '())
(define result 'none)
(define (note . event)
  (set! heard (cons event heard))
  (and (memq (car event) handled) #t))
(define (news)
  (sleep 0.01)
  (let ((events (reverse heard)))
    (set! heard '())
    events))
(define (start thunk)
  (spawn (lambda () (set! result (thunk))))
  (news))
(define (user . input)
  (apply screen-input input)
  (news))

(frm-popup 1 note) ; error: frm-popup: call set-resdb before opening a form: 1
(set-resdb "other") ; error: there is no resdb called: "other"
(set-resdb "test") ; => #t
(frm-popup 7 note) ; error: frm-popup: "test" has no form: 7
(frm-popup 1 5) ; error: expected a procedure as the handler
(fld-get-text 3) ; error: fld-get-text: no dialog is open
(frm-return 1) ; error: frm-return: no dialog is open

;;; Each control and its events

(start (lambda () (frm-popup 1 note))) ; => ((frm-open 1))
(user 'tap 5) ; => ((ctl-enter 5) (ctl-select 5 #f))
(user 'tap 6) ; => ((ctl-enter 6) (ctl-repeat 6))
(user 'tap 7) ; => ((ctl-enter 7) (ctl-select 7 #t))
(user 'tap 7) ; => ((ctl-enter 7) (ctl-select 7 #f))
(user 'tap 9) ; => ((ctl-enter 9) (ctl-select 9 #t))
(user 'tap 9) ; => ((ctl-enter 9) (ctl-select 9 #t))
(map ctl-get-val '(7 8 9)) ; => (#f #f #t)
(ctl-set-val 8 'yes) (map ctl-get-val '(8 9)) ; => (#t #f)
(user 'focus 3) ; => ((fld-enter 3))
(user 'text 3 "λ") ; => ((fld-changed 3))
(list (frm-get-focus) (fld-get-text 3)) ; => (3 "λ")
(fld-set-text 4 '(1 "two")) (fld-get-text 4) ; => "(1 two)"
(user 'choose 10 1) ; => ((lst-enter 10 1) (lst-select 10 1))
(lst-get-text 10 (lst-get-sel 10)) ; => "green"
(lst-set-list 10 '(1 2 3)) (list (lst-get-sel 10) (lst-get-text 10 2) (lst-get-text 10 3)) ; => (#f "3" #f)
(lst-set-sel 10 3) ; error: lst-set-sel: the list has no item: 3
(user 'choose 11 1) ; => ((pop-select 11 12 1 #f))
(user 'choose 11 0) ; => ((pop-select 11 12 0 1))
(user 'menu 90) ; => ((menu 90))
(user 'pen-down 3 4) ; => ((pen-down 3 4))
(user 'key #\x) ; => ((key-down #\x))
(fld-set-text 5 "x") ; error: fld-set-text: form 1 has no field: 5
(screen-input 'tap "five") ; error: there is no such input

;; What the form does not allow makes no event.
(frm-show 5 #f)
(append-map (lambda (input) (apply user input))
            '((tap 5) (tap 2) (tap 99) (text 4 "x") (choose 10 3) (choose 10 -1) (choose 12 0) (menu 91))) ; => ()
(frm-show 5 #t)

;; A handler that takes an event keeps it from having its effect.
(set! handled '(ctl-enter lst-enter frm-close))
(list (user 'tap 7) (ctl-get-val 7)) ; => (((ctl-enter 7)) #f)
(list (user 'choose 10 0) (lst-get-sel 10)) ; => (((lst-enter 10 0)) #f)
(list (user 'close) result) ; => (((frm-close 1)) none)
(set! handled '())
(user 'close) ; => ((frm-close 1))
result ; => #f

;;; Nesting

(define (inner event . arguments)
  (and (eq? event 'ctl-select) (frm-return 'from-inner)))
(define (outer event . arguments)
  (case event
    ((ctl-select) (fld-set-text 3 (frm-popup 20 inner)))
    ((menu) (frm-goto 20 inner))
    ((key-down) (frm-return (fld-get-text 3)))))

(start (lambda () (frm-popup 1 outer)))
(fld-get-text 3) ; => "first"
(user 'tap 5)
(fld-get-text 3) ; error: form 20 has no field
(user 'tap 5)
(user 'key #\q)
result ; => "from-inner"

;; A tap that was made before the inner dialog opened does not open it again.
(start (lambda () (frm-popup 1 outer)))
(screen-input 'tap 5)
(user 'tap 5)
(user 'tap 5)
(fld-get-text 3) ; => "from-inner"

;; frm-goto keeps the continuation of the frm-popup.
(user 'menu 90)
(user 'tap 5)
result ; => from-inner

;; Another process can end a dialog.
(start (lambda () (frm-popup 1 outer)))
(frm-return 42) (news) result ; => 42

(start (lambda () (message '(a "b"))))
(fld-get-text 1) ; => "(a b)"
(user 'tap 2) result ; => (a "b")

;;; However a dialog is left, it closes

(guard (problem (#t problem)) (frm-popup 1 (lambda event (raise 'oops)))) ; => oops
(frm-get-focus) ; error: no dialog is open
(frm-popup 1 (lambda event (car 5))) ; error: expected a pair
(frm-get-focus) ; error: no dialog is open

;;; Events are not mail

(! (self) 'mine)
(frm-popup 1 (lambda (event . arguments) (if (eq? event 'frm-open) (screen-input 'key #\a) (frm-return event)))) ; => key-down
(? 0 'nothing) ; => mine

;;; The timer

(define start-time (current-second))
(define ticks 0)
(frm-popup 1 (lambda (event . arguments)
               (case event
                 ((frm-open) (frm-set-timeout 500))
                 ((timeout) (set! ticks (+ ticks 1))
                            (screen-input 'key #\a)
                            (when (= ticks 4) (frm-return (round (- (current-second) start-time)))))))) ; => 2.0

;;; Events without a dialog

(event #f) ; => #f
(event 0.5) ; => #f
(screen-input 'pen-up 1 2) (screen-input 'key #\k) (let ((first (event #t))) (list first (event #t))) ; => ((pen-up 1 2) (key-down #\k))

;;; Layouts

(resdb "bad" (form 1 (0 0 160 161) "")) ; error: expected a rectangle
(resdb "bad" (form 1 (0 0 9 9) "" (slider 1 (0 0 9 9)))) ; error: expected a menu, or a control
(resdb "bad" (form 1 (0 0 9 9) "" (button 1 (0 0 9 9) numeric))) ; error: cannot have the option
(resdb "bad" (form 1 (0 0 9 9) "" (label 1 (0 0 9 9)) (label 1 (0 0 9 9)))) ; error: two controls of one form have the id: 1
(resdb "bad" (form 1 (0 0 9 9) "" (popup 1 (0 0 9 9) (list 2)))) ; error: a pop-up needs (list id)
(resdb "bad" (form 1 (0 0 9 9) "") (form 1 (0 0 9 9) "")) ; error: two forms have the id: 1
(set-resdb "bad") ; error: there is no resdb called

(with-output-to-file "kept.resdb" (lambda () (write '(resdb "kept" (form 3 (0 0 9 9) "")))))
(set-resdb "kept")
(delete-file "kept.resdb")
(set-resdb "kept")
(frm-popup 3 (lambda event (frm-return event))) ; => (frm-open 3)
