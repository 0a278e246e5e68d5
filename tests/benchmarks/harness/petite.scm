;;; What the programs need of R7RS and SRFI 69, in Chez Scheme.

(define (current-jiffy)
  (let ((now (current-time 'time-monotonic)))
    (+ (* (time-second now) (jiffies-per-second)) (time-nanosecond now))))
(define (jiffies-per-second) 1000000000)
(define (current-second) (time-second (current-time)))

(define (square z) (* z z))
(define (exact-integer? value) (or (fixnum? value) (bignum? value)))
(define read-line get-line)
(define write-string display)

;; The constructor takes every field, in their order.
(define-syntax define-record-type
  (lambda (form)
    (define (field clause)
      (syntax-case clause ()
        ((name get) #'(immutable name get))
        ((name get set) #'(mutable name get set))))
    (syntax-case form ()
      ((_ type (make . names) test? clause ...)
       #`(chez:define-record-type (type make test?) (fields #,@(map field #'(clause ...))))))))

(define (make-equal-table) (make-hashtable equal-hash equal?))
(define hash-table-set! hashtable-set!)
(define hash-table-ref/default hashtable-ref)
(define hash-table-delete! hashtable-delete!)
