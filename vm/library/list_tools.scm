;;; SRFI 1, the first half: making lists, asking about them, and taking them apart. The second half is in
;;; list_folds.scm, and lists as sets are in list_sets.scm. Procedures that the SRFI allows to reuse their arguments'
;;; pairs do so only where that is simple.

;;; Constructors

(define (xcons rest first)
  (cons first rest))

(define (list-tabulate count procedure)
  (%map-indices count procedure))

(define (circular-list first . rest)
  (let ((pairs (cons first (list-copy rest))))
    (set-cdr! (last-pair pairs) pairs)
    pairs))

(define (iota count . options)
  (unless (and (exact-integer? count) (>= count 0))
    (error "iota: expected a count" count))
  (let ((start (%optional options 0))
        (step (if (pair? options) (%optional (cdr options) 1) 1)))
    (do ((index (- count 1) (- index 1))
         (numbers '() (cons (+ start (* index step)) numbers)))
        ((< index 0) numbers))))

;;; Predicates

(define (proper-list? object)
  (list? object))

(define (circular-list? object)
  (let race ((slow object) (fast object))
    (and (pair? fast)
         (pair? (cdr fast))
         (or (eq? (cdr slow) (cddr fast))
             (race (cdr slow) (cddr fast))))))

(define (dotted-list? object)
  (not (or (list? object) (circular-list? object))))

(define (not-pair? object)
  (not (pair? object)))

(define (null-list? list)
  (cond ((pair? list) #f)
        ((null? list) #t)
        (else (error "null-list?: expected a list" list))))

(define (list= same? . lists)
  (define (same-elements? left right)
    (if (and (pair? left) (pair? right))
        (and (same? (car left) (car right))
             (same-elements? (cdr left) (cdr right)))
        (and (null? left) (null? right))))
  (%every-neighbour? (lambda (left right) (or (eq? left right) (same-elements? left right)))
                     lists))

(define (%every-neighbour? related? items)
  (or (null? items)
      (and (every related? items (cdr items)) #t)))

;;; Selectors

(define (first list) (list-ref list 0))
(define (second list) (list-ref list 1))
(define (third list) (list-ref list 2))
(define (fourth list) (list-ref list 3))
(define (fifth list) (list-ref list 4))
(define (sixth list) (list-ref list 5))
(define (seventh list) (list-ref list 6))
(define (eighth list) (list-ref list 7))
(define (ninth list) (list-ref list 8))
(define (tenth list) (list-ref list 9))

(define (car+cdr pair)
  (values (car pair) (cdr pair)))

(define (take list count)
  (let loop ((rest list) (left count) (taken '()))
    (cond ((zero? left) (reverse taken))
          ((and (pair? rest) (> left 0)) (loop (cdr rest) (- left 1) (cons (car rest) taken)))
          (else (error "take: index out of range" count list)))))

(define (list-head list count)
  (take list count))

(define (drop list count)
  (list-tail list count))

(define (take-right list count)
  (do ((lead (list-tail list count) (cdr lead))
       (lag list (cdr lag)))
      ((not (pair? lead)) lag)))

(define (drop-right list count)
  (do ((lead (list-tail list count) (cdr lead))
       (lag list (cdr lag))
       (kept '() (cons (car lag) kept)))
      ((not (pair? lead)) (reverse kept))))

(define (take! list count)
  (if (zero? count)
      '()
      (begin (set-cdr! (list-tail list (- count 1)) '())
             list)))

(define (split-at list count)
  (values (take list count) (drop list count)))

(define (last list)
  (car (last-pair list)))

(define (drop-right! list count) (drop-right list count))
(define (split-at! list count) (split-at list count))

;;; Joining and reversing

(define (length+ list)
  (and (not (circular-list? list)) (length list)))

(define (append! . lists)
  (concatenate! lists))

(define (concatenate lists)
  (reduce-right append '() lists))

(define (concatenate! lists)
  (reduce-right (lambda (list tail)
                  (if (null-list? list)
                      tail
                      (begin (set-cdr! (last-pair list) tail)
                             list)))
                '()
                lists))

(define (append-reverse! list tail)
  (if (null-list? list)
      tail
      (let ((rest (cdr list)))
        (set-cdr! list tail)
        (append-reverse! rest list))))

(define (reverse! list)
  (append-reverse! list '()))

(define (zip first . rest)
  (apply map list first rest))

(define (%unzip lists count)
  (apply values (list-tabulate count (lambda (index) (map (lambda (list) (list-ref list index)) lists)))))

(define (unzip1 lists) (%unzip lists 1))
(define (unzip2 lists) (%unzip lists 2))
(define (unzip3 lists) (%unzip lists 3))
(define (unzip4 lists) (%unzip lists 4))
(define (unzip5 lists) (%unzip lists 5))

;;; Association lists

(define (alist-cons key value alist)
  (cons (cons key value) alist))

(define (alist-copy alist)
  (map (lambda (entry) (if (pair? entry) (cons (car entry) (cdr entry)) entry))
       alist))

(define (alist-delete key alist . same?)
  (let ((same? (%optional same? equal?)))
    (remove (lambda (entry) (same? key (car entry))) alist)))

(define (alist-delete! key alist . same?)
  (apply alist-delete key alist same?))
