;;; SRFI 69.

(define table (make-hash-table))
(for-each (lambda (key value) (hash-table-set! table key value))
          (list 'name "text" '(1 #(2.5)) (expt 10 30) #\x)
          '(1 2 3 4 5))
table ; => #<hash-table 5>
(map (lambda (key) (hash-table-ref table key))
     (list 'name (string-copy "text") (list 1 (vector 2.5)) (expt 10 30) #\x)) ; => (1 2 3 4 5)
(list (hash-table? table) (hash-table? '()) (vector? table) (hash-table-exists? table "Text")) ; => (#t #f #f #f)
(hash-table-ref table 'other) ; error: hash-table-ref: no such key: other
(list (hash-table-ref table 'other (lambda () 'none)) (hash-table-ref/default table 'other 0)) ; => (none 0)
(hash-table-ref table 'name (lambda () 'none) list) ; => (1)
(hash-table-set! '(a) 1 2) ; error: expected a hash table: (a)

;; Entries keep the order of their insertion, through changes and growth.
(hash-table-delete! table "text")
(hash-table-delete! table "never there")
(hash-table-update! table 'name (lambda (n) (* n 10)))
(hash-table-update! table 'fresh - (lambda () 6))
(hash-table-update!/default table 'last - 7)
(hash-table-update! table 'missing -) ; error: hash-table-update!: no such key: missing
(list (hash-table-size table) (hash-table-values table)) ; => (6 (10 3 4 5 -6 -7))
(hash-table-fold table (lambda (key value sum) (+ value sum)) 0) ; => 9

(define small (alist->hash-table '((a . 1) (b . 2) (a . 3)) eq?))
(define copy (hash-table-copy small))
(hash-table->alist (hash-table-merge! copy (alist->hash-table '((c . 4) (a . 5))))) ; => ((a . 5) (b . 2) (c . 4))
(list (hash-table->alist small) (eq? (hash-table-equivalence-function copy) eq?)) ; => (((a . 1) (b . 2)) #t)
(hash-table-walk copy (lambda (key value) (hash-table-delete! copy key) (hash-table-set! copy value key)))
(hash-table-keys copy) ; => (5 2 4)
(hash-table-clear! copy)
(hash-table-set! (hash-table-copy copy) 1 1)
(list (hash-table-size copy) (hash-table-ref/default copy 5 'gone)) ; => (0 gone)

;; Against an association list, with keys that come and go.
(define (agrees? table key-of steps)
  (let loop ((i 0) (model '()))
    (if (= i steps)
        (equal? (hash-table->alist table) (reverse model))
        (let* ((key (key-of (modulo (* i i i) 41))) (old (assoc key model)))
          (cond ((not (eqv? (and old (cdr old)) (hash-table-ref/default table key #f))) #f)
                (old (hash-table-delete! table key)
                     (loop (+ i 1) (apply append (map (lambda (pair) (if (eq? pair old) '() (list pair))) model))))
                (else (hash-table-set! table key i)
                      (loop (+ i 1) (cons (cons key i) model))))))))
(agrees? (make-hash-table eqv?) (lambda (n) (* n 1e9)) 100) ; => #t
(agrees? (make-hash-table (lambda (a b) (equal? a b)) (lambda (key) 7)) list 100) ; => #t

;; Equivalences.
(define (finds? same? stored sought . hasher)
  (hash-table-exists? (apply alist->hash-table (list (cons stored #t)) same? hasher) sought))
(define text (string #\a))
(list (finds? eq? text text) (finds? eq? text (string #\a)) (finds? string=? text "a")) ; => (#t #f #t)
(list (finds? eqv? 1/3 (/ 3)) (finds? eqv? 2 2.0) (finds? = 2 2.0) (finds? string-ci=? "Ab" "aB")) ; => (#t #f #t #t)
(define (same-digit? a b) (= (modulo a 10) (modulo b 10)))
(list (finds? same-digit? 13 23 (lambda (n) (- (modulo n 10))))
      (finds? same-digit? 13 23 (lambda (n bound) (modulo (modulo n 10) bound)))) ; => (#t #t)
(finds? same-digit? 1 1 list) ; error: expected an exact integer from the hash function: (1)

;; Keys that are known by identity are found again wherever the image has gone since.
(define-record-type token (make-token) token?)
(define objects (list (make-token) (list 1) (lambda () 1) (make-hash-table) (vector (make-token)) car 'name))
(define tables
  (list (make-hash-table eq?) (make-hash-table equal?) (make-hash-table (lambda (a b) (eq? a b)) hash-by-identity)))
(define (for-all-pairs visit) (map (lambda (table) (map (lambda (key) (visit table key)) objects)) tables))
(define ignored (for-all-pairs (lambda (table key) (hash-table-set! table key 1))))
(set! objects (reverse objects))
(define ignored (for-all-pairs (lambda (table key) (hash-table-update! table key (lambda (n) (+ n 1))))))
(set! tables (map hash-table-copy (reverse tables)))
(for-all-pairs hash-table-ref) ; => ((2 2 2 2 2 2 2) (2 2 2 2 2 2 2) (2 2 2 2 2 2 2))
(set! objects (reverse objects))
(begin (for-all-pairs hash-table-delete!) (map hash-table-size tables)) ; => (0 0 0)

;; A table can hold #f.
(map (lambda (table) (hash-table-set! table 1 #f) (hash-table-ref/default table 1 'none)) tables) ; => (#f #f #f)

;; Keys that are circular, deep, or strings of different widths.
(define (ring . items) (set-cdr! (list-tail items (- (length items) 1)) items) items)
(define (nest depth) (if (= depth 0) '() (list (nest (- depth 1)))))
(define widened (string #\x3bb))
(string-set! widened 0 #\a)
(list (finds? equal? (ring 1 2) (ring 1 2 1 2)) (finds? equal? (nest 40) (nest 40))) ; => (#t #t)
(list (finds? equal? (nest 40) (nest 41)) (finds? equal? widened "a")) ; => (#f #t)

;; Stored tables rely on these, so they never change.
(map hash (list 5 'name "text" '(1 #(2.5) #u8(3)) (expt -10 31) 1/2+i #\x))
; => (5 221887974 551359465 1072347506 825407045 715723358 120)
(list (< -1 (hash "text" 7) 7) (= (string-ci-hash "AB") (string-hash "ab"))) ; => (#t #t)
(hash 1 0) ; error: hash: expected a positive bound: 0

(let ((numbers (alist->hash-table `((1/2 . a) (,(expt 2 70) . b) (3 . c)) =)))
  (map (lambda (key) (hash-table-ref/default numbers key #f)) (list 0.5 (expt 2.0 70) 3.0+0.0i 1/3))) ; => (a b c #f)
