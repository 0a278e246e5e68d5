;;; Dates, times of day and timestamps, in UTC. Each is a foreign value. The state of a date counts days from 1970, that
;;; of a time counts seconds from midnight, and that of a timestamp is a pair of the two.

(define %seconds-per-day 86400)

(define (%lispme-state type value)
  (or (%lispme-unwrap type value)
      (error (string-append "expected a " (symbol->string type)) value)))

(define (%lispme-is? type value)
  (and (%lispme-unwrap type value) #t))

(define (%checked-days days)
  (if (%days->civil days)
      days
      (error "expected a date from the year 1 to the year 9999, in whole days from 1970" days)))

(define (%date-days year month day)
  (or (%civil->days year month day)
      (error "there is no such year, month and day" year month day)))

(define (%clock-seconds hour minute second)
  (define (below? limit part)
    (and (exact-integer? part) (< -1 part limit)))
  (unless (and (below? 24 hour) (below? 60 minute) (below? 60 second))
    (error "there is no such hour, minute and second" hour minute second))
  (+ (* hour 3600) (* minute 60) second))

(define (%seconds->clock seconds)
  (list (quotient seconds 3600) (modulo (quotient seconds 60) 60) (modulo seconds 60)))

;; Sunday is 0, and 1970 began on a Thursday.
(define (%weekday days)
  (modulo (+ days 4) 7))

;;; Dates

(define (lispme:date? value) (%lispme-is? 'date value))

(define (lispme:make-date year month day)
  (%lispme-wrap 'date (%date-days year month day)))

(define (lispme:date-year date) (car (%days->civil (%lispme-state 'date date))))
(define (lispme:date-month date) (cadr (%days->civil (%lispme-state 'date date))))
(define (lispme:date-day date) (caddr (%days->civil (%lispme-state 'date date))))
(define (lispme:day-of-week date) (%weekday (%lispme-state 'date date)))

(define (lispme:date+ date days)
  (%lispme-wrap 'date (%checked-days (+ (%lispme-state 'date date) days))))

(define (lispme:date-diff later earlier)
  (- (%lispme-state 'date later) (%lispme-state 'date earlier)))

;;; Times of day

(define (lispme:time? value) (%lispme-is? 'time value))

(define (lispme:make-time hour minute . second)
  (%lispme-wrap 'time (%clock-seconds hour minute (%optional second 0))))

(define (lispme:time-hour time) (car (%seconds->clock (%lispme-state 'time time))))
(define (lispme:time-minute time) (cadr (%seconds->clock (%lispme-state 'time time))))
(define (lispme:time-second time) (caddr (%seconds->clock (%lispme-state 'time time))))

;;; Timestamps

(define (%seconds->timestamp seconds)
  (%lispme-wrap 'timestamp
                (cons (%checked-days (floor-quotient seconds %seconds-per-day)) (modulo seconds %seconds-per-day))))

(define (%timestamp-days timestamp) (car (%lispme-state 'timestamp timestamp)))
(define (%timestamp-clock timestamp) (cdr (%lispme-state 'timestamp timestamp)))

(define (%timestamp->seconds timestamp)
  (+ (* (%timestamp-days timestamp) %seconds-per-day) (%timestamp-clock timestamp)))

(define (lispme:ts? value) (%lispme-is? 'timestamp value))

(define (lispme:make-ts year month day hour minute second)
  (%lispme-wrap 'timestamp (cons (%date-days year month day) (%clock-seconds hour minute second))))

(define (lispme:ts-date timestamp) (%lispme-wrap 'date (%timestamp-days timestamp)))
(define (lispme:ts-time timestamp) (%lispme-wrap 'time (%timestamp-clock timestamp)))

(define (lispme:ts+ timestamp seconds)
  (%seconds->timestamp (+ (%timestamp->seconds timestamp) seconds)))

(define (lispme:ts-diff later earlier)
  (- (%timestamp->seconds later) (%timestamp->seconds earlier)))

;;; The clock

(define (%now)
  (%seconds->timestamp (floor-quotient (current-jiffy) (jiffies-per-second))))

(define (lispme:current-ts) (%now))
(define (lispme:current-date) (%lispme-wrap 'date (%timestamp-days (%now))))
(define (lispme:current-time) (%lispme-wrap 'time (%timestamp-clock (%now))))

(define (lispme:date-time)
  (let* ((now (%now))
         (days (%timestamp-days now)))
    (append (%days->civil days) (%seconds->clock (%timestamp-clock now)) (list (%weekday days)))))

(define %ticks-per-second 100)

(define (lispme:ticks-per-sec) %ticks-per-second)

(define (lispme:current-ticks)
  (quotient (* (current-jiffy) %ticks-per-second) (jiffies-per-second)))

(define (lispme:wait milliseconds)
  (sleep (/ milliseconds 1000.)))
