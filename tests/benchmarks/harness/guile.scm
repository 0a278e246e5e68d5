;;; What the programs need of R7RS and SRFI 69, from Guile's own fastest parts.

(use-modules (srfi srfi-9) (ice-9 rdelim) (rnrs bytevectors))
(use-modules ((scheme base) #:select (bytevector bytevector-append bytevector-copy exact inexact flush-output-port
                                      square string-map vector-map vector-for-each write-string)))
(use-modules ((scheme inexact) #:select (finite? infinite?)) ((scheme char) #:select (char-foldcase string-foldcase)))
(use-modules ((scheme time) #:select (current-jiffy current-second jiffies-per-second)))

(define (make-equal-table) (make-hash-table))
(define hash-table-set! hash-set!)
(define hash-table-ref/default hash-ref)
(define hash-table-delete! hash-remove!)
