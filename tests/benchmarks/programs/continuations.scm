;;; Continuations as escapes, as generators that are re-entered, and as threads.

(define (find-first wanted? items)
  (call-with-current-continuation
   (lambda (return)
     (for-each (lambda (item) (if (wanted? item) (return item))) items)
     #f)))

(define (escapes count)
  (do ((i 0 (+ i 1))
       (sum 0 (+ sum (find-first (lambda (n) (> n (remainder i 5))) '(1 2 3 4 5 6)))))
      ((= i count) sum)))

(define (make-tree depth)
  (if (= depth 0) 1 (cons (make-tree (- depth 1)) (make-tree (- depth 1)))))

;; Returns a procedure that gives one leaf at each call, and #f after the last.
(define (leaf-generator tree)
  (define return #f)
  (define (walk tree)
    (if (pair? tree)
        (begin (walk (car tree)) (walk (cdr tree)))
        (call-with-current-continuation
         (lambda (here)
           (set! resume (lambda () (here #f)))
           (return tree)))))
  (define (resume) (walk tree) (return #f))
  (lambda ()
    (call-with-current-continuation
     (lambda (caller)
       (set! return caller)
       (resume)))))

(define (sum-leaves tree)
  (let ((next (leaf-generator tree)))
    (let loop ((sum 0))
      (let ((leaf (next)))
        (if leaf (loop (+ sum leaf)) sum)))))

;; Two threads take turns; the one that waits is a continuation.
(define (ping-pong turns)
  (let ((waiting #f) (total 0))
    (define (yield)
      (call-with-current-continuation
       (lambda (me)
         (let ((other waiting))
           (set! waiting me)
           (other #f)))))
    (define (player points)
      (do ((i 0 (+ i 1))) ((= i turns)) (set! total (+ total points)) (yield)))
    (set! waiting (lambda (ignored) (player 2)))
    (player 1)
    total))

(benchmark 5 (lambda () (list (escapes 20000) (sum-leaves (make-tree 14)) (ping-pong 10000))) '(60000 16384 30000))
