;;; What the programs need of SRFI 69, in Gambit.

(define (make-equal-table) (make-table))
(define hash-table-set! table-set!)
(define hash-table-ref/default table-ref)
(define hash-table-delete! table-set!)

;;; Termite's names for Gambit's threads and its serialisation.

(define (spawn thunk) (thread-start! (make-thread thunk)))
(define self current-thread)
(define ! thread-send)
(define ? thread-receive)
(define serialize object->u8vector)
