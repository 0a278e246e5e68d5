;;; SRFI 1: lists as sets. `same?` always takes an element of an earlier list first.

(define (%subset? same? small large)
  (every (lambda (item) (member item large same?)) small))

(define (%flipped same?)
  (lambda (left right) (same? right left)))

(define (lset<= same? . lists)
  (%every-neighbour? (lambda (small large) (%subset? same? small large)) lists))

(define (lset= same? . lists)
  (%every-neighbour? (lambda (left right)
                       (and (%subset? same? left right) (%subset? (%flipped same?) right left)))
                     lists))

(define (lset-adjoin same? list . items)
  (%adjoin-all same? list items))

(define (%adjoin-all same? list items)
  (fold (lambda (item set) (if (member item set (%flipped same?)) set (cons item set)))
        list
        items))

(define (lset-union same? . lists)
  (reduce (lambda (list set) (if (null? set) list (%adjoin-all same? set list)))
          '()
          lists))

(define (lset-intersection same? list . lists)
  (filter (lambda (item) (every (lambda (other) (member item other same?)) lists))
          list))

(define (%in-none same? lists)
  (lambda (item) (not (any (lambda (other) (member item other same?)) lists))))

(define (lset-difference same? list . lists)
  (filter (%in-none same? lists) list))

(define (lset-diff+intersection same? list . lists)
  (partition (%in-none same? lists) list))

(define (lset-xor same? . lists)
  (reduce (lambda (list set)
            (append (lset-difference same? set list) (lset-difference (%flipped same?) list set)))
          '()
          lists))

(define (lset-union! same? . lists) (apply lset-union same? lists))
(define (lset-intersection! same? list . lists) (apply lset-intersection same? list lists))
(define (lset-difference! same? list . lists) (apply lset-difference same? list lists))
(define (lset-diff+intersection! same? list . lists) (apply lset-diff+intersection same? list lists))
(define (lset-xor! same? . lists) (apply lset-xor same? lists))
