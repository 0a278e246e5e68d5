;;; Hash tables keyed on integers, strings, symbols and pairs.

(define (count! table key)
  (hash-table-set! table key (+ 1 (hash-table-ref/default table key 0))))

;; Counts `size` keys three times over, removes every other one, and adds up what is left.
(define (exercise size key-of)
  (let ((table (make-equal-table))
        (keys (make-vector size #f)))
    (do ((i 0 (+ i 1))) ((= i size)) (vector-set! keys i (key-of i)))
    (do ((i 0 (+ i 1))) ((= i (* 3 size))) (count! table (vector-ref keys (remainder (* i 7919) size))))
    (do ((i 0 (+ i 2))) ((>= i size)) (hash-table-delete! table (vector-ref keys i)))
    (do ((i 0 (+ i 1))
         (total 0 (+ total (hash-table-ref/default table (key-of i) 0))))
        ((= i size) total))))

(define (name i) (string-append "key-" (number->string i)))

(benchmark 10
           (lambda ()
             (list (exercise 40000 (lambda (i) (* i 37)))
                   (exercise 10000 name)
                   (exercise 10000 (lambda (i) (string->symbol (name i))))
                   (exercise 10000 (lambda (i) (cons (quotient i 100) (remainder i 100))))))
           '(60000 15000 15000 15000))
