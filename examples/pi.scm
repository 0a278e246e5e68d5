; The digits of pi, one at a time
;
;   cradle new pi
;   cradle load pi examples/pi.scm
;   cradle eval pi '(compute-pi 100 0.1)' --detach
;   cradle eval pi digits

(define digits "")

; Adds `count` digits to `digits`, resting for `pause` seconds after each.
; This is Gibbons's spigot: all of its state is six integers, which soon are big.
(define (compute-pi count pause)
  (set! digits "")
  (let loop ((q 1) (r 0) (t 1) (k 1) (n 3) (l 3))
    (cond ((= (string-length digits) count) digits)
          ((< (+ (* 4 q) (- r t)) (* n t))
           (set! digits (string-append digits (number->string n)))
           (sleep pause)
           (loop (* 10 q) (* 10 (- r (* n t))) t k
                 (- (quotient (* 10 (+ (* 3 q) r)) t) (* 10 n)) l))
          (else
           (loop (* q k) (* (+ (* 2 q) r) l) (* t l) (+ k 1)
                 (quotient (+ (* q (+ (* 7 k) 2)) (* r l)) (* t l)) (+ l 2))))))
