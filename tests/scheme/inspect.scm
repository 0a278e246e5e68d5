;;; Looking into the machine: its code, its heap, and values that cannot be read back.
;; needs: host

(define (count-down n) (if (< n 1) (lambda () n) (count-down (- n 1))))
(disasm count-down)
; prints: count-down: 31 bytes
; prints:     0 + LTI s1 s0 1
; prints:     4   SEL s1 @20
; prints:     8   LDFC s1 anonymous s0
; prints:    18   RTN s1
; prints:    20 + SUBI s3 s0 1
; prints:    24   TAPG s1 1 count-down
; prints: anonymous: 6 bytes
; prints:     0   LDE s0 e0
; prints:     4   RTN s0
(disasm car) ; error: disasm: expected a procedure that is written in Scheme

(define data (make-vector 100000))
(let ((before (heap-bytes)))
  (set! data #f)
  (gc)
  (< 400000 (- before (heap-bytes)) 410000)) ; => #t

(list (make-pin 3 'input) (delay 1)) ; => (#<pin 3> #<promise>)
