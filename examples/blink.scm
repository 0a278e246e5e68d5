; Blink the middle LED, and pin 0 with it.
;
;   cradle load @bit examples/blink.scm
;   cradle eval @bit --detach '(blink 0.5)'

(define lamp (make-pin 0 'output))

(define (light! on?)
  (led-set! 2 2 on?)
  (pin-write! lamp on?))

(define (blink seconds)
  (let loop ((on? #t))
    (light! on?)
    (sleep seconds)
    (loop (not on?))))
