;;; Stable merge sort. It works on a copy, so an error or an escape from `less?` leaves the sequence as it was.

;; Where two elements are equal, the one from `left` comes first.
(define (merge left right less?)
  (%merge! (list-copy left) (list-copy right) less?))

(define (%merge! left right less?)
  (let ((head (cons #f '())))
    (let loop ((last head) (left left) (right right))
      (cond ((null? left) (set-cdr! last right))
            ((null? right) (set-cdr! last left))
            ((less? (car right) (car left))
             (set-cdr! last right)
             (loop right left (cdr right)))
            (else
             (set-cdr! last left)
             (loop left (cdr left) right))))
    (cdr head)))

(define (list-sort less? list)
  (define unsorted list)
  ;; Takes that many elements from `unsorted`, and returns them in order.
  (define (sort-next count)
    (if (= count 1)
        (let ((only (cons (car unsorted) '())))
          (set! unsorted (cdr unsorted))
          only)
        (let* ((half (quotient count 2))
               (left (sort-next half))
               (right (sort-next (- count half))))
          (%merge! left right less?))))
  (cond ((not (list? list)) (error "sort: expected a list or a vector" list))
        ((null? list) '())
        (else (sort-next (length list)))))

;; Schemes differ on whether the sequence or the procedure comes first, so both are taken.
(define (sort sequence less?)
  (cond ((and (procedure? sequence) (not (procedure? less?))) (sort less? sequence))
        ((vector? sequence) (list->vector (list-sort less? (vector->list sequence))))
        (else (list-sort less? sequence))))

;; Returns the sequence, whose first pair stays first if it is a list.
(define (sort! sequence less?)
  (cond ((and (procedure? sequence) (not (procedure? less?))) (sort! less? sequence))
        ((vector? sequence)
         (vector-copy! sequence 0 (sort sequence less?))
         sequence)
        (else
         (do ((pair sequence (cdr pair))
              (sorted (list-sort less? sequence) (cdr sorted)))
             ((null? sorted) sequence)
           (set-car! pair (car sorted))))))

(define (vector-sort less? vector) (sort less? vector))
(define (vector-sort! vector less?) (sort! vector less?))

(define (sorted? sequence less?)
  (%every-neighbour? (lambda (left right) (not (less? right left)))
                     (if (vector? sequence) (vector->list sequence) sequence)))
