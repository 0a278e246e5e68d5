;;; SRFI 1, the second half: folding, mapping, filtering and searching. Like map, these take no stack for the length of
;;; a list, and let a continuation return into them again.

;;; Folding

(define (fold combine seed list . lists)
  (if (null? lists)
      (let loop ((rest list) (result seed))
        (if (pair? rest)
            (loop (cdr rest) (combine (car rest) result))
            (begin (%check-list-end "fold" rest list)
                   result)))
      (%fold-rows combine seed (%rows "fold" list lists))))

;; The lists side by side, as far as the shortest goes: a list of their first elements, then of their second ones.
(define (%rows who first others)
  (let loop ((lists (cons first others)) (rows '()))
    (let ((row (%cars who lists)))
      (if row
          (loop (%cdrs lists) (cons row rows))
          (reverse rows)))))

(define (%fold-rows combine seed rows)
  (fold (lambda (row result) (apply combine (append row (list result)))) seed rows))

(define (fold-right combine seed list . lists)
  (if (null? lists)
      (fold combine seed (reverse list))
      (%fold-rows combine seed (reverse (%rows "fold-right" list lists)))))

;; Not in the SRFI, but in R6RS and most Schemes: `combine` takes the result first.
(define (fold-left combine seed list . lists)
  (if (null? lists)
      (fold (lambda (item result) (combine result item)) seed list)
      (fold (lambda (row result) (apply combine result row)) seed (%rows "fold-left" list lists))))

;; Takes the cdrs before it calls `combine`, which may change them.
(define (pair-fold combine seed first . others)
  (let loop ((lists (cons first others)) (result seed))
    (if (%cars "pair-fold" lists)
        (let ((tails (%cdrs lists)))
          (loop tails (apply combine (append lists (list result)))))
        result)))

(define (pair-fold-right combine seed first . others)
  (let loop ((lists (cons first others)) (rows '()))
    (if (%cars "pair-fold-right" lists)
        (loop (%cdrs lists) (cons lists rows))
        (%fold-rows combine seed rows))))

(define (reduce combine identity list)
  (if (null-list? list)
      identity
      (fold combine (car list) (cdr list))))

(define (reduce-right combine identity list)
  (reduce combine identity (reverse list)))

(define (unfold stop? element next seed . make-tail)
  (let loop ((seed seed) (elements '()))
    (if (stop? seed)
        (append-reverse elements (if (pair? make-tail) ((car make-tail) seed) '()))
        (let ((item (element seed)))
          (loop (next seed) (cons item elements))))))

(define (unfold-right stop? element next seed . tail)
  (let loop ((seed seed) (elements (%optional tail '())))
    (if (stop? seed)
        elements
        (let ((item (element seed)))
          (loop (next seed) (cons item elements))))))

(define (count wanted? list . lists)
  (length (apply filter-map wanted? list lists)))

;;; Mapping

(define (append-map procedure list . lists)
  (concatenate (apply map procedure list lists)))

(define (append-map! procedure list . lists)
  (concatenate! (apply map procedure list lists)))

(define (filter-map procedure list . lists)
  (filter (lambda (result) result) (apply map procedure list lists)))

(define (map-in-order procedure list . lists)
  (apply map procedure list lists))

(define (map! procedure list . lists)
  (pair-for-each (lambda (pair results) (set-car! pair (car results)))
                 list
                 (apply map procedure list lists))
  list)

(define (pair-for-each procedure list . lists)
  (let loop ((lists (cons list lists)))
    (when (%cars "pair-for-each" lists)
      (let ((tails (%cdrs lists)))
        (apply procedure lists)
        (loop tails)))))

;;; Filtering

(define (filter wanted? list)
  (let loop ((rest list) (kept '()))
    (if (pair? rest)
        (loop (cdr rest) (if (wanted? (car rest)) (cons (car rest) kept) kept))
        (begin (%check-list-end "filter" rest list)
               (reverse kept)))))

(define (%negation wanted?)
  (lambda (item) (not (wanted? item))))

(define (remove unwanted? list)
  (filter (%negation unwanted?) list))

(define (partition wanted? list)
  (let loop ((rest list) (in '()) (out '()))
    (cond ((null-list? rest) (values (reverse in) (reverse out)))
          ((wanted? (car rest)) (loop (cdr rest) (cons (car rest) in) out))
          (else (loop (cdr rest) in (cons (car rest) out))))))

(define (delete item list . same?)
  (let ((same? (%optional same? equal?)))
    (remove (lambda (element) (same? item element)) list)))

(define (delete-duplicates list . same?)
  (define (seen? item kept)
    (if (null? same?)
        (member item kept)
        (any (lambda (earlier) ((car same?) earlier item)) kept)))
  (reverse (fold (lambda (item kept) (if (seen? item kept) kept (cons item kept))) '() list)))

(define (filter! wanted? list) (filter wanted? list))
(define (remove! unwanted? list) (remove unwanted? list))
(define (partition! wanted? list) (partition wanted? list))
(define (delete! item list . same?) (apply delete item list same?))
(define (delete-duplicates! list . same?) (apply delete-duplicates list same?))

;;; Searching

(define (span wanted? list)
  (let loop ((rest list) (taken '()))
    (if (and (not (null-list? rest)) (wanted? (car rest)))
        (loop (cdr rest) (cons (car rest) taken))
        (values (reverse taken) rest))))

(define (break unwanted? list)
  (span (%negation unwanted?) list))

(define (take-while wanted? list)
  (call-with-values (lambda () (span wanted? list))
    (lambda (taken rest) taken)))

(define (drop-while unwanted? list)
  (or (find-tail (%negation unwanted?) list) '()))

(define (span! wanted? list) (span wanted? list))
(define (break! unwanted? list) (break unwanted? list))
(define (take-while! wanted? list) (take-while wanted? list))

;; `any` and `every` make their last call in tail position, and stop early, so their lists may be circular.
(define (any test list . lists)
  (if (null? lists)
      (and (not (null-list? list))
           (let loop ((item (car list)) (rest (cdr list)))
             (if (null-list? rest)
                 (test item)
                 (or (test item) (loop (car rest) (cdr rest))))))
      (%test-rows "any" test (cons list lists) #f)))

(define (every test list . lists)
  (if (null? lists)
      (or (null-list? list)
          (let loop ((item (car list)) (rest (cdr list)))
            (if (null-list? rest)
                (test item)
                (and (test item) (loop (car rest) (cdr rest))))))
      (%test-rows "every" test (cons list lists) #t)))

;; Goes on while the truth of each result is `usual`, which is also the result for no rows.
(define (%test-rows who test lists usual)
  (let loop ((row (%cars who lists)) (lists lists))
    (if row
        (let* ((tails (%cdrs lists))
               (next (%cars who tails)))
          (if next
              (let ((result (apply test row)))
                (if (eq? (not result) usual) result (loop next tails)))
              (apply test row)))
        usual)))

(define (list-index wanted? list . lists)
  (let loop ((lists (cons list lists)) (index 0))
    (let ((row (%cars "list-index" lists)))
      (and row
           (if (apply wanted? row)
               index
               (loop (%cdrs lists) (+ index 1)))))))
