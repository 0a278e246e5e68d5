;;; Continuations, dynamic extents, exceptions and promises.

(+ 1 (call/cc (lambda (k) (* 100 (k 2))))) ; => 3
(call-with-values (lambda () (call/cc (lambda (k) (k 1 2)))) list) ; => (1 2)
(procedure? (call/cc values)) ; => #t

;; Coming back restores the bindings, but not what was assigned.
(let ((again #f) (turns 0))
  (let ((x (call/cc (lambda (k) (set! again k) 0))))
    (set! turns (+ turns 1))
    (if (< x 3) (again (+ x 1)) (list x turns)))) ; => (3 4)

(define (walker tree)
  (define return #f)
  (define (resume)
    (let walk ((tree tree))
      (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
            ((not (null? tree)) (call/cc (lambda (k) (set! resume (lambda () (k #f))) (return tree))))))
    (return 'done))
  (lambda () (call/cc (lambda (k) (set! return k) (resume)))))
(let ((next (walker '((1 2) (3 (4))))))
  (let* ((a (next)) (b (next)) (c (next)) (d (next))) (list a b c d (next)))) ; => (1 2 3 4 done)

;; A continuation of an earlier evaluation finishes its form, and then this evaluation goes on.
(define saved #f)
(display (list 'got (call/cc (lambda (k) (set! saved k) 1)))) ; prints: (got 1)
(saved 2) (display "!") ; prints: (got 2)!

(define trail '())
(define (noting name thunk)
  (dynamic-wind (lambda () (set! trail (cons (list 'in name) trail)))
                thunk
                (lambda () (set! trail (cons (list 'out name) trail)))))
(let ((inside #f))
  (noting 'both (lambda ()
                  (noting 'a (lambda () (call/cc (lambda (k) (set! inside k)))))
                  (when inside
                    (noting 'b (lambda () (let ((k inside)) (set! inside #f) (k #f)))))))
  (reverse trail)) ; => ((in both) (in a) (out a) (in b) (out b) (in a) (out a) (out both))
(call-with-values (lambda () (noting 'c (lambda () (values 1 2)))) list) ; => (1 2)

(define width (make-parameter 10 (lambda (x) (* x 2))))
(list (width) (parameterize ((width 3)) (width)) (width)) ; => (20 6 20)
(let ((inside #f) (seen '()))
  (parameterize ((width 1)) (call/cc (lambda (k) (set! inside k))) (set! seen (cons (width) seen)))
  (set! seen (cons (width) seen))
  (if (< (length seen) 4) (inside #f) seen)) ; => (20 2 20 2)
(parameterize ((width 1)) (car 0)) ; error: car: expected a pair: 0
(width) ; => 20
(parameterize ((5 1)) 1) ; error: parameterize: expected a parameter: 5
(let ((port (open-output-string)))
  (parameterize ((current-output-port port)) (display "caught"))
  (get-output-string port)) ; => "caught"

(guard (e ((symbol? e) (list 'symbol e)) ((string? e) 'string)) (raise 'boom)) ; => (symbol boom)
(guard (e (#t (list (error-object-message e) (error-object-irritants e)))) (error "bad" 1 2)) ; => ("bad" (1 2))
(guard (e ((error-object? e) (error-object-message e))) (vector-length 1)) ; => "vector-length: expected a vector"
(guard (outer (#t (list 'outer outer))) (guard (inner ((string? inner) 'inner)) (raise 1))) ; => (outer 1)
(guard (e ((assq 'a e) => cdr)) (raise '((a . 42)))) ; => 42
(with-exception-handler (lambda (e) (* e 2)) (lambda () (+ 1 (raise-continuable 20)))) ; => 41
(with-exception-handler (lambda (e) 0) (lambda () (raise 'once))) ; error: a handler returned from raise
(guard (e (#f 0)) (raise (list 1 "two"))) ; error: uncaught exception: (1 "two")
(error 'parse "unexpected token" #\x) ; error: parse: unexpected token: #\x
(guard (e (#t (list (read-error? e) (file-error? e)))) (read (open-input-string "(1"))) ; => (#t #f)
(guard (e (#t 'caught)) (eval '(let) (interaction-environment))) ; => caught
(guard (e (#t 'caught)) (no-such-procedure)) ; => caught
(guard (e (#t 'caught)) ((lambda (x) x))) ; => caught
(set! trail '())
(guard (e (#t (reverse trail))) (noting 'd (lambda () (raise 0)))) ; => ((in d) (out d))
(assert (= 1 2)) ; error: assertion failed: (= 1 2)

(define runs 0)
(define promise (delay (begin (set! runs (+ runs 1)) runs)))
(list (force promise) (force promise) (promise? promise) (force 7) (force (make-promise 8))) ; => (1 1 #t 7 8)
(define (countdown n) (if (= n 0) (delay 'zero) (delay-force (countdown (- n 1)))))
(force (countdown 20)) ; => zero

(begin (display "before ") (sleep 0.25) (display "after")) ; prints: before after
(sleep -1) ; error: sleep: expected a time that is not negative: -1
(dynamic-wind list (lambda () (exit 3) (display "never")) (lambda () (display "cleaned up"))) ; prints: cleaned up
