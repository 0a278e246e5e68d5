;;; SRFI 27's sources of random numbers, on the generator of the bits module. A new source always starts alike, and so
;;; does the default one in a new image.

(define-record-type random-source
  (%random-source state)
  random-source?
  (state %random-source-own-state))

(define (make-random-source) (%random-source (%make-random-state)))

;; Its state is the module's, where random-integer and random-real find it.
(define default-random-source (%random-source #f))

(define (%random-source-state source)
  (or (%random-source-own-state source) (%default-random-state)))

(define (random-source-state-ref source)
  (bytevector-copy (%random-source-state source)))

(define (random-source-state-set! source state)
  (let ((own (%random-source-state source)))
    (if (and (bytevector? state) (= (bytevector-length state) (bytevector-length own)))
        (bytevector-copy! own 0 state)
        (error "random-source-state-set!: expected a result of random-source-state-ref" state))))

(define (random-source-randomize! source)
  (%random-stir-in-time! (%random-source-state source)))

(define (random-source-pseudo-randomize! source i j)
  (let ((state (%make-random-state)))
    (%random-stir! state i)
    (%random-stir! state j)
    (random-source-state-set! source state)))

(define (random-source-make-integers source)
  (let ((state (%random-source-state source)))
    (lambda (bound) (random-integer bound state))))

;; Floats lie 2^-52 apart. An exact unit gets exact results, which can lie closer.
(define (random-source-make-reals source . unit)
  (let ((state (%random-source-state source)))
    (cond ((and (pair? unit) (not (< 0 (car unit) 1)))
           (error "random-source-make-reals: expected a unit between 0 and 1" (car unit)))
          ((and (pair? unit) (exact? (car unit)))
           (let ((steps (ceiling (/ (car unit)))))
             (lambda () (/ (+ 1 (random-integer (- steps 1) state)) steps))))
          (else (lambda () (random-real state))))))

;; Below an exact integer, an exact integer; below any other positive real, a float.
(define (random bound)
  (cond ((exact-integer? bound) (random-integer bound))
        ((and (rational? bound) (positive? bound)) (* bound (random-real)))
        (else (error "random: expected a positive real number" bound))))
