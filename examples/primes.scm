#!/usr/bin/env -S cradle run
; Prints the primes up to a limit:  cradle run examples/primes.scm 100

(define (primes-up-to limit)
  (let ((composite (make-vector (+ limit 1) #f)))
    (let search ((n 2) (found '()))
      (cond ((> n limit) (reverse found))
            ((vector-ref composite n) (search (+ n 1) found))
            (else
             (do ((multiple (* n n) (+ multiple n)))
                 ((> multiple limit))
               (vector-set! composite multiple #t))
             (search (+ n 1) (cons n found)))))))

(define limit
  (let ((arguments (cdr (command-line))))
    (and (= (length arguments) 1) (string->number (car arguments)))))

(unless (and (exact-integer? limit) (>= limit 0))
  (display "Usage: primes.scm LIMIT\n" (current-error-port))
  (exit 2))

(for-each (lambda (prime) (display prime) (newline))
          (primes-up-to limit))
