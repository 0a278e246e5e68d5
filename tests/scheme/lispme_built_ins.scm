;;; The notation and the built-ins of the lispme dialect.
;; dialect: lispme

'(Hello |World| #n) ; => (hello |World| #n)
(list (none? #n) (none? '())) ; => (#t #f)
(list ##41 ##0a #\b) ; => (#\A ##0a #\b)
(map char->integer (string->list "#0a\n\##1x")) ; => (10 110 35 35 49 120)
(string ##09 #\# #\") ; => "#09\#\""
(string->object "(a (b #(c") ; => (a (b #(c)))
(object->string '("a" 2.0)) ; => "(\"a\" 2)"

(begin (write 'a) (write "b") (display "c") (newline *outfield*)) ; prints: a "b" c
(let ((port (open-output-string))) (list (write 1 port) (display 2 port))) ; => (1 2)
(list (set-car! (list 1) 2) (set-cdr! (list 1) 2) (vector-set! (vector 1) 0 2) (string-set! (string #\a) 0 #\b))
; => ((2) (1 . 2) #(2) "b")
(list (< #\a #\b) (>= "a" "b") (max "pear" "apple") (eqv? 2 2.0) (memv 2 '(2.0))) ; => (#t #f "pear" #t (2))
(list (integer -2.7) (log10 100) (/ 1 4) (bit-and 12 10) (bit-or 12 10) (bit-xor 12 10) (bit-not 0) (bit-shift 8 -2))
; => (-2 2 0.25 8 14 6 -1 2)
(list (call/cc continuation?) (continuation? car) (promise? (delay 1)) (macro? car)) ; => (#t #f #t #f)
(error '(any value)) ; error: (any value)

(define leap-day (make-date 2000 2 29))
leap-day ; => #<date 2000-02-29>
(let ((later (date+ leap-day 366)))
  (list (date-year later) (date-month later) (date-day later) (date-diff later leap-day))) ; => (2001 3 1 366)
(list (day-of-week leap-day) (eqv? leap-day (make-date 2000 2 29)) (date? leap-day) (time? leap-day)) ; => (2 #t #t #f)
(make-date 1900 2 29) ; error: there is no such year, month and day: 1900 2 29
(date+ (make-date 9999 12 31) 1) ; error: expected a date from the year 1 to the year 9999
(date-day 5) ; error: expected a date: 5
(list (make-time 9 5) (time-minute (make-time 9 5))) ; => (#<time 09:05:00> 5)
(make-time 24 0) ; error: there is no such hour, minute and second
(define eve (make-ts 1969 12 31 23 59 59))
(list (ts+ eve 2) (ts-date eve) (ts-time eve) (ts-diff (ts+ eve -86400) eve) (eqv? eve (ts+ eve 0)))
; => (#<timestamp 1970-01-01 00:00:01> #<date 1969-12-31> #<time 23:59:59> -86400 #t)
(list (length (date-time)) (ts? (current-ts)) (ticks-per-sec)) ; => (7 #t 100)
(let ((before (current-ticks))) (wait 20) (>= (- (current-ticks) before) 2)) ; => #t

(list (read-record "notes" 0) (write-record "notes" 0 "a")) ; => (#f #f)
(dm-create-db "notes" "LSPM" "DATA") ; => #t
(dm-create-db "notes") ; => #f
(write-record "notes" 65535 "last") ; => 0
(write-record "notes" 0 "first") ; => 0
(map (lambda (index) (read-record "notes" index)) '(0 1 2 -1)) ; => ("first" "last" #f #f)
(define notes (dm-open-db "notes" 3))
(dm-insert-rec notes 1 "middle") ; => 1
(dm-update-rec notes 2 "end") ; => 2
(write-record "notes" 0 #f) ; => 0
(begin (string-set! (dm-read-rec notes 0) 0 #\x) (list notes (dm-num-recs notes) (dm-read-rec notes 0)))
; => (#<dbref notes> 2 "middle")
(list (dm-remove-rec notes 2) (dm-db-list) (dm-open-db "other" 3)) ; => (#f ("notes") #f)
(dm-remove-rec (dm-open-db "notes" 1) 0) ; error: the database is open only for reading
(begin (dm-delete-db "notes") (dm-num-recs notes)) ; error: the database has been deleted
(begin (dm-close-db notes) (dm-num-recs notes)) ; error: the database is closed
