;;; What the programs need of SRFI 69, in Gambit.

(define (make-equal-table) (make-table))
(define hash-table-set! table-set!)
(define hash-table-ref/default table-ref)
(define hash-table-delete! table-set!)
