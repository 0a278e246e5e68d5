;;; The one name that the programs use and no standard has.

(define (make-equal-table) (make-hash-table equal?))
