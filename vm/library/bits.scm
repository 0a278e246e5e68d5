;;; SRFI 151, on the primitives of the bits module. Bit 0 is the lowest, and a field runs from `start` up to, and
;;; without, `end`.

(define (bitwise-nand i j) (bitwise-not (bitwise-and i j)))
(define (bitwise-nor i j) (bitwise-not (bitwise-ior i j)))
(define (bitwise-andc1 i j) (bitwise-and (bitwise-not i) j))
(define (bitwise-andc2 i j) (bitwise-and i (bitwise-not j)))
(define (bitwise-orc1 i j) (bitwise-ior (bitwise-not i) j))
(define (bitwise-orc2 i j) (bitwise-ior i (bitwise-not j)))

(define (bitwise-eqv . integers)
  (let loop ((result -1) (rest integers))
    (if (null? rest)
        result
        (loop (bitwise-not (bitwise-xor result (car rest))) (cdr rest)))))

(define (bitwise-if mask i j)
  (bitwise-xor j (bitwise-and mask (bitwise-xor i j))))

;;; Single bits.

(define (%bit-position position)
  (if (and (exact-integer? position) (>= position 0))
      position
      (error "expected a bit position or a field's width that is not negative" position)))

(define (bit-set? index i)
  (odd? (arithmetic-shift i (- (%bit-position index)))))

(define (copy-bit index i set?)
  (bitwise-if (arithmetic-shift 1 (%bit-position index)) (if set? -1 0) i))

(define (bit-swap index1 index2 i)
  (copy-bit index1 (copy-bit index2 i (bit-set? index1 i)) (bit-set? index2 i)))

(define (any-bit-set? test-bits i) (not (zero? (bitwise-and test-bits i))))
(define (every-bit-set? test-bits i) (= test-bits (bitwise-and test-bits i)))

(define (first-set-bit i)
  (if (zero? i) -1 (integer-length (- (bitwise-and i (- i)) 1))))

;;; Fields.

(define (%bit-mask start end)
  (arithmetic-shift (bitwise-not (arithmetic-shift -1 (%bit-position (- end start)))) (%bit-position start)))

(define (bit-field i start end)
  (arithmetic-shift (bitwise-and i (%bit-mask start end)) (- start)))

(define (bit-field-any? i start end) (any-bit-set? (%bit-mask start end) i))
(define (bit-field-every? i start end) (every-bit-set? (%bit-mask start end) i))
(define (bit-field-clear i start end) (bitwise-andc2 i (%bit-mask start end)))
(define (bit-field-set i start end) (bitwise-ior i (%bit-mask start end)))

(define (bit-field-replace-same destination source start end)
  (bitwise-if (%bit-mask start end) source destination))

(define (bit-field-replace destination source start end)
  (bit-field-replace-same destination (arithmetic-shift source start) start end))

(define (bit-field-rotate i count start end)
  (if (= start end)
      i
      (let* ((width (- end start))
             (left (modulo count width))
             (field (bit-field i start end)))
        (bit-field-replace i
                           (bitwise-ior (arithmetic-shift field left) (arithmetic-shift field (- left width)))
                           start
                           end))))

(define (bit-field-reverse i start end)
  (bit-field-replace i (list->bits (reverse (bits->list (bit-field i start end) (- end start)))) start end))

;;; Bits as booleans. Both ways split a number in halves, since a shift for each bit would take quadratic time.

(define (bits->list i . length)
  (let unpack ((i i)
               (width (if (null? length) (integer-length i) (%bit-position (car length))))
               (higher '()))
    (cond ((= width 0) higher)
          ((= width 1) (cons (odd? i) higher))
          (else (let ((half (quotient width 2)))
                  (unpack (bit-field i 0 half) half (unpack (arithmetic-shift i (- half)) (- width half) higher)))))))

(define (vector->bits booleans)
  (let pack ((start 0) (width (vector-length booleans)))
    (cond ((= width 0) 0)
          ((= width 1) (if (vector-ref booleans start) 1 0))
          (else (let ((half (quotient width 2)))
                  (bitwise-ior (pack start half) (arithmetic-shift (pack (+ start half) (- width half)) half)))))))

(define (bits->vector i . length) (list->vector (apply bits->list i length)))
(define (list->bits booleans) (vector->bits (list->vector booleans)))
(define (bits . booleans) (list->bits booleans))

(define (bitwise-fold procedure seed i)
  (let loop ((seed seed) (rest (bits->list i)))
    (if (null? rest)
        seed
        (loop (procedure (car rest) seed) (cdr rest)))))

(define (bitwise-for-each procedure i) (for-each procedure (bits->list i)))

(define (bitwise-unfold stop? mapper successor seed)
  (let loop ((state seed) (booleans '()))
    (if (stop? state)
        (list->bits (reverse booleans))
        (let ((bit (mapper state)))
          (loop (successor state) (cons bit booleans))))))

(define (make-bitwise-generator i)
  (lambda ()
    (let ((bit (odd? i)))
      (set! i (arithmetic-shift i -1))
      bit)))
