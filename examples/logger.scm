; A data logger that keeps the last 500 readings of pin 1 through any power cut.
;
;   cradle load @bit examples/logger.scm
;   cradle eval @bit --detach '(log-every 600)'
;   cradle pull bit readings
;   cradle eval readings '(readings)'

(define sensor (make-pin 1 'input))

; A checkpoint rewrites each record that changed, so the readings lie in small pages. The pages that are not being
; filled stay in flash, and take no RAM.
(define page-size 20)
(define pages (make-vector 25 #f))
(define capacity (* page-size (vector-length pages)))
(define taken 0)

(define (page-index n) (quotient (modulo n capacity) page-size))

(define (record! reading)
  (unless (vector-ref pages (page-index taken))
    (vector-set! pages (page-index taken) (make-vector page-size 0)))
  (vector-set! (vector-ref pages (page-index taken)) (modulo taken page-size) reading)
  (set! taken (+ taken 1)))

(define (log-every seconds)
  (record! (analog-read sensor))
  (checkpoint)
  (sleep seconds)
  (log-every seconds))

; Oldest first.
(define (readings)
  (do ((n (- taken 1) (- n 1))
       (found '() (cons (vector-ref (vector-ref pages (page-index n)) (modulo n page-size)) found)))
      ((< n (max 0 (- taken capacity))) found)))
