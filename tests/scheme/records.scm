;;; define-record-type.

(define-record-type <point> (make-point y x) point? (x point-x set-point-x!) (y point-y) (label point-label))
(define p (make-point 1 2))
(list (point-x p) (point-y p) (point? p) (point? (vector)) (vector? p)) ; => (2 1 #t #f #f)
(set-point-x! p 5)
(map point-x (list p)) ; => (5)
(point-x 5) ; error: point-x: expected a record of type <point>: 5
(set-point-x! '(1) 0) ; error: set-point-x!: expected a record of type <point>: (1)
(make-point 1) ; error: wrong number of arguments to (make-point
(equal? (make-point 1 2) (make-point 1 2)) ; => #f

(define-record-type box (box content) box? (content unbox))
(unbox (box 1)) ; => 1
(unbox p) ; error: expected a record of type box
(box 1) ; => #<box>

;; Each run of a local definition makes a new type.
(define (new-type)
  (define-record-type thing (thing a) thing? (a thing-a))
  (cons (thing 1) thing?))
(let ((one (new-type)) (other (new-type)))
  (list ((cdr one) (car one)) ((cdr one) (car other)))) ; => (#t #f)

(define-record-type bad (make-bad z) bad? (x bad-x)) ; error: the constructor names no field of the type: z
(define-record-type (child <point>) (make-child) child?) ; error: bad syntax
