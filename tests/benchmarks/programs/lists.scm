;;; List processing: merge sort, permutations, a sieve, and the built-in map, append, reverse and assq.

(define (scrambled count)
  (do ((i 0 (+ i 1))
       (items '() (cons (remainder (* i 7919) 10007) items)))
      ((= i count) items)))

(define (merge-lists a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((< (car b) (car a)) (cons (car b) (merge-lists a (cdr b))))
        (else (cons (car a) (merge-lists (cdr a) b)))))

(define (merge-sort items)
  (define (merge-pairs runs)
    (if (or (null? runs) (null? (cdr runs)))
        runs
        (cons (merge-lists (car runs) (cadr runs)) (merge-pairs (cddr runs)))))
  (do ((runs (map list items) (merge-pairs runs)))
      ((null? (cdr runs)) (car runs))))

(define (keep wanted? items)
  (cond ((null? items) '())
        ((wanted? (car items)) (cons (car items) (keep wanted? (cdr items))))
        (else (keep wanted? (cdr items)))))

(define (orderings items)
  (if (null? items)
      '(())
      (apply append
             (map (lambda (first)
                    (map (lambda (rest) (cons first rest))
                         (orderings (keep (lambda (item) (not (eq? item first))) items))))
                  items))))

(define (sieve numbers)
  (if (null? numbers)
      '()
      (cons (car numbers) (sieve (keep (lambda (n) (> (remainder n (car numbers)) 0)) (cdr numbers))))))

(define prices '((a . 1) (b . 2) (c . 3) (d . 5) (e . 8) (f . 13) (g . 21)))

(define (total-price baskets)
  (let ((total 0))
    (for-each (lambda (basket) (set! total (+ total (cdr (assq (car (reverse basket)) prices))))) baskets)
    total))

(benchmark 30
           (lambda ()
             (let ((sorted (merge-sort (scrambled 10007))))
               (list (list-ref sorted 5000)
                     (total-price (orderings (map car prices)))
                     (length (sieve (keep (lambda (n) (< 1 n 3000)) sorted))))))
           '(5000 38160 430))
