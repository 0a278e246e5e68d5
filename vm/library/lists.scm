;;; The standard procedures on lists that call a procedure back.
;;;
;;; None changes a pair that it has made, so a continuation that is captured in a call may return any number of times,
;;; and none takes stack for the length of a list.

;; The first of a procedure's optional arguments, if there is one.
(define (%optional arguments default)
  (if (pair? arguments) (car arguments) default))

;; Takes what a walk along `list` ended at.
(define (%check-list-end who end list)
  (if (not (null? end))
      (error (string-append who ": expected a proper list") list)))

;; The first element of each list, or #f if one of them has ended.
(define (%cars who lists)
  (let loop ((rest lists) (cars '()))
    (cond ((null? rest) (reverse cars))
          ((pair? (car rest)) (loop (cdr rest) (cons (caar rest) cars)))
          (else (%check-list-end who (car rest) (car rest))
                #f))))

(define (%cdrs lists)
  (if (null? lists)
      '()
      (cons (cdar lists) (%cdrs (cdr lists)))))

(define (map procedure list . lists)
  (cond ((null? lists)
         (let loop ((rest list) (results '()))
           (cond ((pair? rest) (loop (cdr rest) (cons (procedure (car rest)) results)))
                 ((null? rest) (reverse results))
                 (else (%check-list-end "map" rest list)))))
        ((null? (cdr lists)) (%map-2 procedure list (car lists)))
        (else (%map-n procedure (cons list lists)))))

(define (%map-2 procedure first second)
  (let loop ((first first) (second second) (results '()))
    (cond ((and (pair? first) (pair? second))
           (loop (cdr first) (cdr second) (cons (procedure (car first) (car second)) results)))
          ((or (null? first) (null? second)) (reverse results))
          (else (%cars "map" (list first second))))))

(define (%map-n procedure lists)
  (let loop ((lists lists) (results '()))
    (let ((cars (%cars "map" lists)))
      (if cars
          (loop (%cdrs lists) (cons (apply procedure cars) results))
          (reverse results)))))

(define (for-each procedure list . lists)
  (if (null? lists)
      (let loop ((rest list))
        (cond ((pair? rest)
               (procedure (car rest))
               (loop (cdr rest)))
              ((not (null? rest)) (%check-list-end "for-each" rest list))))
      (let loop ((lists (cons list lists)))
        (let ((cars (%cars "for-each" lists)))
          (when cars
            (apply procedure cars)
            (loop (%cdrs lists)))))))

(define (member item list . same?)
  (if (null? same?)
      (%member item list)
      (find-tail (lambda (element) ((car same?) item element)) list)))

(define (assoc key alist . same?)
  (if (null? same?)
      (%assoc key alist)
      (find (lambda (entry) ((car same?) key (car entry))) alist)))

(define (find-tail wanted? list)
  (let loop ((rest list))
    (cond ((not (pair? rest))
           (%check-list-end "find-tail" rest list)
           #f)
          ((wanted? (car rest)) rest)
          (else (loop (cdr rest))))))

(define (find wanted? list)
  (let ((tail (find-tail wanted? list)))
    (and tail (car tail))))
