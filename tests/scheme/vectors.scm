;;; Vectors and bytevectors.

(make-vector 2 'a) ; => #(a a)
(vector) ; => #()
(vector-ref #(1 2) 2) ; error: vector-ref: index out of range: 2
(vector-set! (vector) 0 'x) ; error: vector-set!: index out of range: 0
(vector->list #(a b c) 1) ; => (b c)
(vector->list #(a b c) 2 1) ; error: vector->list: the start is after the end: 2 1
(vector-copy #(a b c) 1 2) ; => #(b)
(vector-copy #(a b c) 0 4) ; error: vector-copy: index out of range: 4
(vector-append #(1) #() #(2 3)) ; => #(1 2 3)
(let ((v (vector 1 2 3 4))) (vector-fill! v 'x 1 3) v) ; => #(1 x x 4)
(vector-map + #(1 2) #(10 20 30)) ; => #(11 22)
(begin (vector-for-each display #(1 2 3)) (newline)) ; prints: 123
(vector->string #(#\a #\λ #\c) 1) ; => "λc"
(string->vector "abc" 0 2) ; => #(#\a #\b)

;; A copy within one vector works in both directions, and one that does not fit changes nothing.
(define v (vector 1 2 3 4 5))
(begin (vector-copy! v 1 v 0 3) v) ; => #(1 1 2 3 5)
(begin (vector-copy! v 0 v 2) v) ; => #(2 3 5 3 5)
(vector-copy! v 4 #(a b)) ; error: more elements to copy than the target has room for: 2 1
v ; => #(2 3 5 3 5)

(make-bytevector 2 255) ; => #u8(255 255)
(bytevector 1 256) ; error: bytevector: expected a byte: 256
(define b (bytevector 1 2 3 4 5))
(begin (bytevector-u8-set! b 4 9) (bytevector-u8-ref b 4)) ; => 9
(bytevector-u8-ref b 5) ; error: index out of range: 5
(begin (bytevector-copy! b 1 b 0 3) b) ; => #u8(1 1 2 3 9)
(bytevector-copy b 3) ; => #u8(3 9)
(bytevector-append #u8(1) #u8() #u8(2)) ; => #u8(1 2)
(list (bytevector-length b) (bytevector? b) (bytevector? "") (vector? b)) ; => (5 #t #f #f)
