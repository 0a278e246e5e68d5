;;; Named databases of records, which are strings. They lie in the image, so they travel with the session.
;;;
;;; A database is a list of its name and then its records, so the pair before record n is (list-tail database n). Each
;;; change is one assignment, which no interrupt can leave half done. Strings are copied on the way in and out.

(define (%database name)
  (unless (string? name)
    (error "expected the name of a database" name))
  (assoc name (%databases)))

(define (%record-count database)
  (length (cdr database)))

(define (%has-record? database index)
  (and (exact-integer? index) (< -1 index (%record-count database))))

(define (%read-record database index)
  (and (%has-record? database index)
       (string-copy (list-ref (cdr database) index))))

;; An index beyond the end appends. Returns the index that the record got.
(define (%insert-record! database index data)
  (and (exact-integer? index)
       (>= index 0)
       (let* ((index (min index (%record-count database)))
              (before (list-tail database index)))
         (set-cdr! before (cons (string-copy data) (cdr before)))
         index)))

(define (%remove-record! database index)
  (and (%has-record? database index)
       (let ((before (list-tail database index)))
         (set-cdr! before (cddr before))
         index)))

;;; By name

(define (lispme:read-record name index)
  (let ((database (%database name)))
    (and database (%read-record database index))))

(define (lispme:write-record name index data)
  (let ((database (%database name)))
    (and database
         (if data
             (%insert-record! database index data)
             (%remove-record! database index)))))

;; A Palm also wanted a creator and a type, which mean nothing here.
(define (lispme:dm-create-db name . ignored)
  (and (not (%database name))
       (begin (%set-databases! (cons (list (string-copy name)) (%databases)))
              #t)))

(define (lispme:dm-delete-db name)
  (let ((database (%database name)))
    (and database
         (begin (%set-databases! (delete database (%databases) eq?))
                #t))))

(define (lispme:dm-db-list . ignored)
  (reverse (map (lambda (database) (string-copy (car database))) (%databases))))

;;; By reference

;; The state of a reference is the database's name and the mode, which becomes #f when it is closed. The mode 1 allows
;; only reading.
(define (lispme:dm-open-db name mode)
  (unless (exact-integer? mode)
    (error "dm-open-db: expected a mode: 1 to read, 2 to write, or 3 for both" mode))
  (and (%database name)
       (%lispme-wrap 'dbref (cons (string-copy name) mode))))

(define (lispme:dm-close-db reference)
  (set-cdr! (%lispme-state 'dbref reference) #f)
  #t)

(define (%readable-database reference)
  (let ((state (%lispme-state 'dbref reference)))
    (cond ((not (cdr state)) (error "the database is closed" reference))
          ((%database (car state)))
          (else (error "the database has been deleted" reference)))))

(define (%writable-database reference)
  (if (eqv? (cdr (%lispme-state 'dbref reference)) 1)
      (error "the database is open only for reading" reference)
      (%readable-database reference)))

(define (lispme:dm-num-recs reference)
  (%record-count (%readable-database reference)))

(define (lispme:dm-read-rec reference index)
  (%read-record (%readable-database reference) index))

(define (lispme:dm-insert-rec reference index data)
  (%insert-record! (%writable-database reference) index data))

(define (lispme:dm-update-rec reference index data)
  (let ((database (%writable-database reference)))
    (and (%has-record? database index)
         (begin (list-set! (cdr database) index (string-copy data))
                index))))

(define (lispme:dm-remove-rec reference index)
  (%remove-record! (%writable-database reference) index))
