;;; SRFI 69, on the primitives of the tables module. Entries are listed and walked in the order of their insertion. A
;;; walk sees the entries that there were when it began, so its procedure may change the table.

;; The numbers are those of Equivalence in tables/hash_table.h. For these three the built-in hash is as good as any.
(define (make-hash-table . options)
  (let* ((same? (if (and (pair? options) (procedure? (car options))) (car options) equal?))
         (kind (cond ((eq? same? eq?) 0)
                     ((eq? same? eqv?) 1)
                     ((or (eq? same? equal?) (eq? same? string=?)) 2)
                     (else 3)))
         (hasher (cond ((and (pair? options) (pair? (cdr options)) (procedure? (cadr options))) (cadr options))
                       ((< kind 2) hash-by-identity)
                       ((eq? same? string=?) string-hash)
                       ((eq? same? string-ci=?) string-ci-hash)
                       ((eq? same? =) %number-hash)
                       (else hash))))
    (%make-hash-table kind (cons same? hasher))))

;; Numbers that are = may differ in exactness, and in having an imaginary zero.
(define (%number-hash number . bound) (apply hash (inexact (real-part number)) bound))

(define (alist->hash-table alist . options)
  (let ((table (apply make-hash-table options)))
    (for-each (lambda (pair)
                (unless (hash-table-exists? table (car pair))
                  (hash-table-set! table (car pair) (cdr pair))))
              alist)
    table))

(define (hash-table-equivalence-function table) (car (%hash-table-procedures table)))
(define (hash-table-hash-function table) (cdr (%hash-table-procedures table)))

(define (string-ci-hash string . bound) (apply string-hash (string-foldcase string) bound))

;;; Tables with an equivalence of the program's own.

(define (%custom-hash table key)
  (let ((hasher (hash-table-hash-function table))
        (bound 1073741789))  ; The largest prime that is a fixnum.
    (let ((code (if (%needs-bound? hasher) (hasher key bound) (hasher key))))
      (if (exact-integer? code)
          (modulo code bound)
          (error "hash table: expected an exact integer from the hash function" code)))))

;; Returns the stored key that matches, or else the key itself, paired with its hash. The hash function may rest on
;; hash-by-identity, so a renumbered image means hashing all keys again, also when that happens half-way through this.
(define (%custom-find table key)
  (let ((numbering (%numbering))
        (same? (hash-table-equivalence-function table)))
    (unless (eq? numbering (%hash-table-numbering table))
      (%hash-table-rehash! table (map (lambda (key) (%custom-hash table key)) (hash-table-keys table)) numbering))
    (let ((code (%custom-hash table key)))
      (if (eq? numbering (%numbering))
          (let search ((stored (%hash-table-keys-with-hash table code)))
            (cond ((null? stored) (cons key code))
                  ((same? (car stored) key) (cons (car stored) code))
                  (else (search (cdr stored)))))
          (%custom-find table key)))))

;;; Single entries. Given no hash, the primitives answer #f for a table with a custom equivalence.

(define (hash-table-ref/default table key default)
  (or (%hash-table-ref table key default)
      (and (%hash-table-custom? table)
           (let ((found (%custom-find table key))) (%hash-table-ref table (car found) default (cdr found))))))

(define (hash-table-set! table key value)
  (or (%hash-table-set! table key value)
      (let ((found (%custom-find table key))) (%hash-table-set! table (car found) value (cdr found)))))

(define (hash-table-delete! table key)
  (or (%hash-table-delete! table key)
      (let ((found (%custom-find table key))) (%hash-table-delete! table (car found) (cdr found)))))

;; No program can get hold of it, so no table holds it.
(define %absent (list 'absent))

(define (hash-table-exists? table key)
  (not (eq? (hash-table-ref/default table key %absent) %absent)))

;; The optional arguments are a thunk for a missing key and, as in SRFI 125, a procedure for the value that was found.
(define (hash-table-ref table key . procedures)
  (let ((value (hash-table-ref/default table key %absent)))
    (cond ((eq? value %absent)
           (if (null? procedures) (error "hash-table-ref: no such key" key) ((car procedures))))
          ((and (pair? procedures) (pair? (cdr procedures))) ((cadr procedures) value))
          (else value))))

(define (hash-table-update! table key update . thunk)
  (let ((value (hash-table-ref/default table key %absent)))
    (hash-table-set! table
                     key
                     (update (cond ((not (eq? value %absent)) value)
                                   ((pair? thunk) ((car thunk)))
                                   (else (error "hash-table-update!: no such key" key)))))))

(define (hash-table-update!/default table key update default)
  (hash-table-set! table key (update (hash-table-ref/default table key default))))

;;; Whole tables.

(define (hash-table-fold table procedure seed)
  (let loop ((seed seed) (rest (hash-table->alist table)))
    (if (null? rest)
        seed
        (loop (procedure (caar rest) (cdar rest) seed) (cdr rest)))))

(define (hash-table-walk table procedure)
  (for-each (lambda (pair) (procedure (car pair) (cdr pair))) (hash-table->alist table)))

(define (hash-table-merge! table other)
  (hash-table-walk other (lambda (key value) (hash-table-set! table key value)))
  table)
