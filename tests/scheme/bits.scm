;;; SRFI 151.

(define big (expt 2 70))

(list (bitwise-and) (bitwise-ior) (bitwise-xor) (bitwise-eqv)) ; => (-1 0 0 -1)
(map (lambda (f) (bit-field (f #b1100 #b1010) 0 4))
     (list bitwise-and bitwise-ior bitwise-xor bitwise-eqv bitwise-nand bitwise-nor
           bitwise-andc1 bitwise-andc2 bitwise-orc1 bitwise-orc2)) ; => (8 14 6 9 7 1 2 4 11 13)
(list (bitwise-and (- big 1) -256 #xfff) (bitwise-ior (- big) (- big 1)) (bitwise-not -1)) ; => (3840 -1 0)
(bitwise-if #b0011 #b0101 #b1010) ; => 9
(bitwise-and 1.0 1) ; error: bitwise-and: expected an exact integer: 1.0

(list (arithmetic-shift 1 30) (arithmetic-shift -5 -1) (arithmetic-shift big -69)) ; => (1073741824 -3 2)
(list (arithmetic-shift 0 big) (arithmetic-shift 5 (- big)) (arithmetic-shift (- big) (- big))) ; => (0 0 -1)
(arithmetic-shift 1 big) ; error: arithmetic-shift: the result is too large for the heap
(map bit-count (list 0 -1 13 -13 (- big 1))) ; => (0 0 3 2 70)
(map integer-length (list 0 -1 8 -8 -9 big (- big))) ; => (0 0 4 3 4 71 70)

(list (bit-set? 70 big) (bit-set? 69 big) (bit-set? 500 -1)) ; => (#t #f #t)
(list (copy-bit 2 0 #t) (copy-bit 0 -1 #f) (bit-swap 0 3 #b0011)) ; => (4 -2 10)
(list (any-bit-set? 3 6) (every-bit-set? 3 6) (every-bit-set? 6 7)) ; => (#t #f #t)
(map first-set-bit (list 0 1 -28 big)) ; => (-1 0 2 70)
(bit-set? -1 5) ; error: not negative: -1

(list (bit-field #b1101010 1 5) (bit-field-any? #b1001 1 3) (bit-field-every? #b0110 1 3)) ; => (5 #f #t)
(list (bit-field-clear #b111111 1 4) (bit-field-set 0 1 4)) ; => (49 14)
(list (bit-field-replace #b11111 #b1010 1 4) (bit-field-replace-same #b11111 #b1010 1 4)) ; => (21 27)
(list (bit-field-rotate #b0011 1 0 4) (bit-field-rotate #b0011 -1 0 4) (bit-field-rotate 5 3 2 2)) ; => (6 9 5)
(list (bit-field-reverse #b10011 0 4) (= (bit-field-reverse 1 0 71) big)) ; => (28 #t)
(bit-field 5 3 1) ; error: not negative: -2

(list (bits->list 6) (bits->list 6 5) (bits->vector 13 2) (bits->list 0)) ; => ((#f #t #t) (#f #t #t #f #f) #(#t #f) ())
(list (list->bits '(#f #t #t)) (vector->bits #(#t #f #t)) (bits) (bits #t #t)) ; => (6 5 0 3)
(bitwise-fold cons '() #b1011) ; => (#t #f #t #t)
(bitwise-for-each display 6) ; prints: #f#t#t
(bitwise-unfold (lambda (i) (= i 5)) even? (lambda (i) (+ i 1)) 0) ; => 21
(let* ((next (make-bitwise-generator -2)) (a (next)) (b (next))) (list a b (next))) ; => (#f #t #t)
