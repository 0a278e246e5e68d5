;;; The numeric procedures that follow from the primitives of the numbers and math modules.

(define complex? number?)
(define truncate-quotient quotient)
(define truncate-remainder remainder)
(define floor-remainder modulo)

(define (truncate/ dividend divisor)
  (values (quotient dividend divisor) (remainder dividend divisor)))

(define (floor/ dividend divisor)
  (values (floor-quotient dividend divisor) (modulo dividend divisor)))

(define (square z) (* z z))

(define (log10 z) (log z 10))

(define (nan? z) (not (= z z)))

(define (finite? z)
  (and (rational? (real-part z)) (rational? (imag-part z))))

(define (infinite? z)
  (or (= (abs (real-part z)) +inf.0) (= (abs (imag-part z)) +inf.0)))

(define (lcm . integers)
  (let loop ((multiple 1) (rest integers))
    (if (null? rest)
        multiple
        (let ((common (gcd multiple (car rest))))
          (loop (if (zero? common) common (abs (* multiple (quotient (car rest) common))))
                (cdr rest))))))

;; The rational with the least denominator from low to high, where 0 < low <= high: their continued fractions agree up
;; to a point, and the least whole number that fits there ends it.
(define (%simplest-between low high)
  (let ((whole (floor low)))
    (cond ((= whole low) whole)
          ((< whole (floor high)) (+ whole 1))
          (else (+ whole (/ (%simplest-between (/ (- high whole)) (/ (- low whole)))))))))

(define (rationalize x tolerance)
  (cond ((not (finite? tolerance)) (if (and (finite? x) (not (nan? tolerance))) 0.0 +nan.0))
        ((not (finite? x)) x)
        (else
         (let* ((low (- (exact x) (abs (exact tolerance))))
                (high (+ (exact x) (abs (exact tolerance))))
                (simplest (cond ((positive? low) (%simplest-between low high))
                                ((negative? high) (- (%simplest-between (- high) (- low))))
                                (else 0))))
           (if (and (exact? x) (exact? tolerance)) simplest (inexact simplest))))))
