;;; Values as bytes, and back.
;; needs: host

(define (copy x) (deserialize (serialize x)))
(copy '(1 -2 300000 2.5 1/3 12345678901234567890123 #\λ "é" "λ" sym #(#u8(1 2 3)) () #t))
; => (1 -2 300000 2.5 1/3 12345678901234567890123 #\λ "é" "λ" sym #(#u8(1 2 3)) () #t)

;; Sharing and cycles.
(let* ((shared (list 1)) (both (copy (cons shared shared))))
  (list (eq? (car both) (cdr both)) (eq? (car both) shared))) ; => (#t #f)
(let ((ring (list 1 2))) (set-cdr! (cdr ring) ring) (copy ring)) ; => #0=(1 2 . #0#)

;; A closure takes a copy of what it captured, and at home shares the globals.
(define (make-counter) (let ((n 0)) (lambda () (set! n (+ n 1)) n)))
(let* ((original (make-counter)) (first (original)) (twin (copy original)))
  (original)
  (original)
  (twin)) ; => 2
(define total 0)
((copy (lambda (n) (set! total (+ total n)))) 5)
total ; => 5
((copy map) (copy car) '((1) (2))) ; => (1 2)

;; A continuation goes on in its own dynamic extent.
(define depth (make-parameter 0))
(define (resumed)
  (let ((got (call/cc serialize)))
    (if (bytevector? got) ((deserialize got) 'again) (list got (depth)))))
(car (parameterize ((depth 7)) (map (lambda (x) (resumed)) '(1)))) ; => (again 7)

;; Dead variables stay behind, be they in the frame or in the closure.
(define (size-here) (call/cc (lambda (k) (bytevector-length (serialize k)))))
(define (in-frame) (let ((big (make-vector 3000 0))) (+ (vector-length big) (size-here))))
(define (in-closure big) (lambda () (+ (vector-length big) (size-here))))
(define (still-needed big) (lambda () (let ((size (size-here))) (+ size (vector-length big)))))
(< (in-frame) 6000) ; => #t
(< ((in-closure (make-vector 3000 0))) 6000) ; => #t
(< ((still-needed (make-vector 3000 0))) 6000) ; => #f

;; Types, tables, pids, promises, errors and ports.
(define-record-type point (make-point x) point? (x point-x))
(point-x (copy (make-point 3))) ; => 3
(let () (define-record-type local (make-local) local?) (local? (copy (make-local)))) ; => #t
(let ((key (list 'key)) (table (make-hash-table eq?)))
  (hash-table-set! table key 'found)
  (let ((both (copy (cons key table)))) (hash-table-ref/default (cdr both) (car both) 'lost))) ; => found
(let ((tag (make-tag))) (list (eq? (self) (copy (self))) (eqv? tag (copy tag)))) ; => (#t #t)
(force (copy (delay (+ 1 2)))) ; => 3
(error-object-irritants (copy (guard (e (#t e)) (error "bad" 1 2)))) ; => (1 2)
(let ((port (open-input-string "a b"))) (read port) (read (copy port))) ; => b

(deserialize (bytevector 1 2 3)) ; error: the bytes are not a serialised value
(deserialize (bytevector #xc7 83 2 0 0 0 0 32)) ; error: serialised by a newer Cradle
(deserialize (bytevector-copy (serialize '(1 2 3)) 0 9)) ; error: the bytes are damaged: they end too soon
(deserialize (bytevector-append (serialize 1) (bytevector 0))) ; error: they go on after the value
