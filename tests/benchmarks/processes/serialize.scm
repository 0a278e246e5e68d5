;;; A tree of a million pairs and vectors, with numbers and symbols for its leaves, as bytes. The prelude gives
;;; serialize.

(define (tree size)
  (cond ((= size 0) 'leaf)
        ((= size 1) (cons size 'leaf))
        (else (let* ((left (quotient size 3))
                     (right (- size left 1)))
                (if (odd? size) (cons (tree left) (tree right)) (vector (tree left) size (tree right)))))))

(define data (tree 1000000))
(define bytes (serialize data))

(benchmark 1 (lambda () (bytevector-length (serialize data))) (bytevector-length bytes))
