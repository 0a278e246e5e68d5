;;; Mapping over vectors and strings. Results gather in a list, so a continuation that returns twice into one of these
;;; leaves the earlier result alone.

(define (%shortest length-of sequences)
  (let loop ((least (length-of (car sequences))) (rest (cdr sequences)))
    (if (null? rest)
        least
        (let ((length (length-of (car rest))))
          (loop (if (< length least) length least) (cdr rest))))))

;; A procedure that calls `procedure` with the elements at an index.
(define (%at-index procedure ref sequences)
  (if (null? (cdr sequences))
      (let ((only (car sequences)))
        (lambda (index) (procedure (ref only index))))
      (lambda (index)
        (apply procedure (map (lambda (sequence) (ref sequence index)) sequences)))))

(define (%map-indices count procedure)
  (do ((index 0 (+ index 1))
       (results '() (cons (procedure index) results)))
      ((>= index count) (reverse results))))

(define (%for-each-index count procedure)
  (do ((index 0 (+ index 1)))
      ((>= index count))
    (procedure index)))

(define (vector-map procedure vector . vectors)
  (let ((all (cons vector vectors)))
    (list->vector (%map-indices (%shortest vector-length all) (%at-index procedure vector-ref all)))))

(define (vector-for-each procedure vector . vectors)
  (let ((all (cons vector vectors)))
    (%for-each-index (%shortest vector-length all) (%at-index procedure vector-ref all))))

(define (string-map procedure string . strings)
  (let ((all (cons string strings)))
    (list->string (%map-indices (%shortest string-length all) (%at-index procedure string-ref all)))))

(define (string-for-each procedure string . strings)
  (let ((all (cons string strings)))
    (%for-each-index (%shortest string-length all) (%at-index procedure string-ref all))))

(define (string->vector string . range)
  (list->vector (apply string->list string range)))

(define (vector->string vector . range)
  (list->string (apply vector->list vector range)))
