;;; define-library, import, cond-expand and eval.

(import (scheme base) (scheme write) (srfi 1))
(define-library (shop counter)
  (export next! (rename current now) counting filter car)
  (import (scheme base))
  (cond-expand (cradle (begin (define step 1))) (else (begin (define step 100))))
  (begin
    (define count 0)
    (define (next!) (set! count (+ count step)) (filter count))
    (define (filter x) (list 'own x))
    (define (current) count)
    (define-syntax counting (syntax-rules () ((_ body) (begin (next!) body count))))))
(import (except (shop counter) filter))
(next!) ; => (own 1)
(let ((count 'mine) (next! #f)) (counting 0)) ; => 2
(now) ; => 2
(filter odd? '(1 2 3)) ; => (1 3)
step ; error: unbound variable: step

(import (prefix (only (shop counter) now) shop:) (rename (scheme base) (cdr rest) (if whether)) (prefix (scheme char) c:))
(list (shop:now) (rest '(1 2)) (whether #f 1 2) (c:char-upcase #\a)) ; => (2 (2) 2 #\A)

;; Defining an imported name leaves the library as it is.
(define (next!) 'mine)
(list (next!) (counting 0)) ; => (mine 3)

;; Defining a library again updates those that imported it.
(define-library (shop counter) (export (rename current now)) (begin (define (current) 'new)))
(now) ; => new

(import (no such library)) ; error: import: no such library: (no such library)
(import (only (shop counter) missing)) ; error: the library does not export: missing
(define-library (broken) (export absent)) ; error: exports what it does not define: absent

(cond-expand ((and r7rs (not windows) (library (scheme base))) 'yes) (else 'no)) ; => yes
(cond-expand ((or (library (no such)) unheard-of) 'yes) (else 'no)) ; => no
(and (memq 'r7rs (features)) #t) ; => #t

(eval '(define evaluated 6) (interaction-environment))
(eval '(* evaluated 7)) ; => 42
(eval 'evaluated (environment '(scheme base))) ; error: unbound variable: evaluated
(eval '(s:+ 1 2) (environment '(prefix (scheme base) s:))) ; => 3
((eval '(lambda (f) (f 1)) (scheme-report-environment 5)) list) ; => (1)
(eval 1 2) ; error: eval: expected an environment: 2

(cond-expand ((and srfi-8 (library (srfi 8)) (not srfi-13) (not (library (srfi 13)))) 'agreed)) ; => agreed
