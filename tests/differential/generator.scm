;;; Prints random programs, one a line, each of which prints one line. Run as: guile generator.scm SEED COUNT
;;;
;;; Every program ends, raises nothing that it does not catch, and means the same in any order of evaluation. For that,
;;; the generator keeps a scope of what may be used, and "seals" it for expressions whose order is open: there nothing
;;; outside may be assigned, and no procedure with an effect may be called.

(use-modules (srfi srfi-1) (ice-9 match))

(define (pick items) (list-ref items (random (length items))))

;; Evaluates one of its expressions.
(define-syntax-rule (one-of expression ...) ((pick (list (lambda () expression) ...))))

;;; A scope is an association list from names to sorts:
;;;   variable, constant   an exact integer that may be assigned here, or not
;;;   list                 a list of integers
;;;   vector, frozen       a vector of three integers that may be written here, or not
;;;   action, function     a procedure from two integers to one, with effects or with none

(define (bind scope sort . names)
  (append (map (lambda (name) (cons name sort)) names)
          (remove (lambda (entry) (memq (car entry) names)) scope)))

(define (seal scope)
  (filter-map (match-lambda
                ((name . 'variable) (cons name 'constant))
                ((name . 'vector) (cons name 'frozen))
                ((name . 'action) #f)
                (entry entry))
              scope))

(define (with-name scope sorts use otherwise)
  (let ((entries (filter (lambda (entry) (memq (cdr entry) sorts)) scope)))
    (if (null? entries) otherwise (use (car (pick entries))))))

;; Few names, so that shadowing is common; some of them hide built-ins that no template uses.
(define (three-names)
  (let loop ((names '()))
    (if (= (length names) 3)
        names
        (loop (lset-adjoin eq? names (pick '(a b c d e f g cadr eq? string)))))))

(define (literal)
  (one-of (random 4) (- (random 20) 10) (- (random 600) 300) (random 70000)
          (* (pick '(1 -1)) (+ (expt 2 (pick '(7 15 29 30 31 32 62 64))) (random 3) -1))))

;;; Expressions, by the type of their value.

(define (integer scope depth)
  (if (<= depth 0)
      (one-of (literal) (variable scope) (variable scope))
      (let ((kind (pick (list arithmetic arithmetic branching binding binding calling looping control data sequence))))
        (kind scope (- depth 1 (random 2))))))

(define (variable scope) (with-name scope '(variable constant) identity (literal)))
(define (operand scope depth) (integer (seal scope) depth))
(define (operands count scope depth) (list-tabulate count (lambda (i) (operand scope (- depth (random 3))))))

(define (test scope depth)
  (if (<= depth 0)
      `(,(pick '(< > <= >= = eqv? equal?)) ,@(operands 2 scope 0))
      (let ((less (- depth 1)))
        (one-of `(,(pick '(< > <= >= =)) ,@(operands (+ 2 (random 2)) scope less))
                `(,(pick '(< > <= >= =)) ,(float scope less) ,(one-of (float scope less) (operand scope less)))
                `(,(pick '(zero? odd? even? positive? negative? number? pair?)) ,(integer scope less))
                `(,(pick '(null? pair? memv-1)) ,(integers scope less))
                `(not ,(test scope less))
                `(,(pick '(and or)) ,@(list-tabulate (random 4) (lambda (i) (test scope less))))
                `(if ,(test scope less) ,(test scope less) ,(pick '(#t #f 0 '())))))))

(define (float scope depth)
  (if (<= depth 0)
      (one-of (pick '(0.5 -1.25 3.0 1e10)) `(inexact ,(variable scope)))
      (one-of `(,(pick '(+ - *)) ,(float scope (- depth 2)) ,(float scope (- depth 2)))
              `(,(pick '(+ -)) ,(variable scope) ,(float scope (- depth 1)))
              `(/ ,(float scope (- depth 1)) ,(pick '(3 -2.0))))))

(define (integers scope depth)
  (if (<= depth 0)
      (with-name scope '(list) identity `',(list-tabulate (random 3) (lambda (i) (literal))))
      (match-let (((x y z) (three-names)) (less (- depth 1)))
        (one-of `(list ,@(operands (random 4) scope less))
                `(cons ,(operand scope less) ,(integers (seal scope) less))
                `(reverse ,(integers scope less))
                (list 'quasiquote (list (list 'unquote (operand scope less))
                                        (list 'unquote-splicing (integers (seal scope) less))
                                        7))
                `(map (lambda (,x) ,(integer (bind (seal scope) 'variable x) less)) ,(integers (seal scope) less))
                `((lambda (,x . ,y) ,(integers (bind (bind scope 'variable x) 'list y) less))
                  ,@(operands (+ 1 (random 3)) scope less))))))

(define (procedure scope depth)
  (match-let (((x y z) (three-names)))
    (one-of `(lambda (,x ,y) ,(integer (bind scope 'variable x y) depth))
            `(lambda (,x . ,y) ,(integer (bind (bind scope 'variable x) 'list y) depth))
            `(case-lambda ((,x) ,x) ((,x ,y) ,(integer (bind scope 'variable x y) depth)))
            `(let ((,z ,(literal))) (lambda (,x ,y) ,(integer (bind (bind scope 'constant z) 'variable x y) depth)))
            (with-name scope '(function action) identity (pick '(+ - max))))))

(define (statement scope depth)
  (one-of (with-name scope '(variable) (lambda (name) `(set! ,name ,(integer scope depth))) 0)
          (with-name scope '(variable) (lambda (name) `(set! ,name (+ ,name 1))) 0)
          (with-name scope '(vector) (lambda (name) `(vector-set! ,name ,(random 3) ,(integer scope depth))) 0)
          (with-name scope '(action) (lambda (name) `(,name ,@(operands 2 scope depth))) 0)
          `(,(pick '(when unless)) ,(test scope depth) ,(statement scope (- depth 1)))
          (integer scope depth)))

;;; The kinds of expression that give an integer.

(define (arithmetic scope depth)
  (one-of `(,(pick '(+ - + - min max)) ,@(operands (pick '(1 2 2 2 3)) scope depth))
          `(,(pick '(+ -)) ,(integer scope depth) ,(literal))
          `(remainder (* ,@(operands 2 scope depth)) ,(expt 10 25))
          `(,(pick '(quotient remainder modulo)) ,(integer scope depth) ,(pick '(1 -1 2 -3 7 1073741824)))
          `(remainder (exact (floor ,(float scope (min depth 3)))) ,(expt 10 25))))

(define (branching scope depth)
  (let ((branch (lambda () (integer scope depth))) (x (car (three-names))))
    (one-of `(if ,(test scope depth) ,(branch) ,(branch))
            `(or (and ,(test scope depth) ,(branch)) ,(branch))
            `(cond (,(test scope depth) ,(branch))
                   ((and ,(test scope depth) ,(branch)) => (lambda (,x) ,(integer (bind scope 'variable x) depth)))
                   (else ,(branch)))
            `(case (modulo ,(branch) 5) ((0) ,(branch)) ((1 3) ,(branch)) (else ,(branch))))))

(define (binding scope depth)
  (match-let* (((x y z) (three-names))
               (both (bind scope 'variable x y))
               (neither (bind scope 'unready x y)))
    (one-of `(let ((,x ,(integer scope depth))) ,(sequence (bind scope 'variable x) depth))
            `(let ,(zip (list x y) (operands 2 scope depth)) ,(sequence both depth))
            `(let* ((,x ,(integer scope depth)) (,y ,(integer (bind scope 'variable x) depth))) ,(sequence both depth))
            `(let-values (((,x ,y) (values ,@(operands 2 scope depth)))) ,(sequence both depth))
            `(let ()
               (define ,x ,(integer neither depth))
               (define ,y ,(procedure (bind neither 'variable x) depth))
               ,(sequence (bind both 'action y) depth)))))

(define (calling scope depth)
  (match-let (((x y z) (three-names)))
    (one-of (with-name scope '(function action) (lambda (name) `(,name ,@(operands 2 scope depth))) (variable scope))
            `(,(procedure scope depth) ,@(operands 2 scope depth))
            `(apply ,(procedure scope depth) ,(operand scope depth) (list ,(operand scope depth)))
            `(call-with-values (lambda () (values ,@(operands 2 scope depth))) ,(procedure scope depth))
            `(let ((,x ,(procedure scope depth))) ,(sequence (bind scope 'action x) depth))
            `(let ((,x ,(procedure (seal scope) depth))) ,(sequence (bind scope 'function x) depth)))))

(define (looping scope depth)
  (match-let* (((i sum z) (three-names))
               (inner (bind (bind scope 'constant i) 'variable sum))
               (turns (random 4)))
    (one-of `(do ((,i 0 (+ ,i 1)) (,sum ,(integer scope depth) ,(integer inner depth)))
                 ((= ,i ,turns) ,(integer inner depth))
               ,(statement inner depth))
            `(let loop ((,i ,turns) (,sum ,(integer scope depth)))
               (if (= ,i 0) ,sum (,(pick '(begin - abs)) (loop (- ,i 1) ,(integer inner depth)))))
            `(letrec ((ping (lambda (,i ,sum) (if (= ,i 0) ,sum (pong ,(integer inner depth) (- ,i 1)))))
                      (pong (lambda (,sum ,i) (if (= ,i 0) (- ,sum) (ping (- ,i 1) ,(integer inner depth))))))
               (ping ,turns ,(variable scope)))
            ;; Each turn has variables of its own, which closures keep after the loop.
            `(let loop ((,i 0) (,sum ,(variable scope)) (thunks '()))
               (if (= ,i ,turns)
                   (sum-in-order (append thunks thunks))
                   (loop (+ ,i 1) ,(operand inner depth) (cons (lambda () ,(sequence inner depth)) thunks)))))))

(define (control scope depth)
  (match-let* (((k x y) (three-names))
               (escaping (lambda (exit) `(let ((,k (lambda (,x ,y) (,exit (- ,x ,y)))))
                                           ,(sequence (bind scope 'action k) depth)))))
    (one-of `(call/cc (lambda (exit) ,(escaping 'exit)))
            `(guard (,x (#t ,(integer (bind scope 'variable x) depth))) ,(escaping 'raise))
            `(dynamic-wind (lambda () ,(statement (without-actions scope) depth))
                           (lambda () ,(sequence scope depth))
                           (lambda () ,(statement (without-actions scope) depth)))
            `(parameterize ((setting ,(integer scope depth))) (+ (setting) ,(operand scope depth)))
            `(let ((promise (delay ,(integer scope depth)))) ,(statement scope depth) (force promise) (force promise))
            ;; The continuation is entered again after it has returned.
            `(let* ((again #f) (entries 0) (,x (call/cc (lambda (here) (set! again here) ,(variable scope)))))
               (set! entries (+ entries 1))
               (let ((,y ,(sequence (bind scope 'variable x) depth)))
                 (if (< entries 3) (again ,y) ,y))))))

;; An action may escape, which the thunks of dynamic-wind must not.
(define (without-actions scope) (remove (lambda (entry) (eq? (cdr entry) 'action)) scope))

(define (data scope depth)
  (let ((x (car (three-names))))
    (one-of `(let ((,x (vector ,@(operands 3 scope depth)))) ,(sequence (bind scope 'vector x) depth))
            (with-name scope '(vector frozen) (lambda (name) `(vector-ref ,name (modulo ,(operand scope depth) 3))) 1)
            `(let ((,x ,(integers scope depth))) ,(sequence (bind scope 'list x) depth))
            `(let ((items ,(integers scope depth))) (if (pair? items) (+ (car items) (length (cdr items))) -1))
            `(apply + ,(integers scope depth))
            `(begin (for-each (lambda (,x) ,(statement (bind scope 'variable x) depth)) ,(integers scope depth))
                    ,(variable scope)))))

(define (sequence scope depth)
  `(begin ,@(list-tabulate (random 3) (lambda (i) (statement scope (- depth 1)))) ,(integer scope depth)))

;;; Programs. Each defines the same global names again.

(define (program)
  (let* ((globals (bind '() 'variable 'total 'other))
         (with-function (bind globals 'function 'measure))
         (scope (bind with-function 'action 'act)))
    `((define total ,(literal))
      (define other ,(literal))
      (define measure ,(procedure (seal globals) 2))
      (define (act a b) ,(sequence (bind with-function 'variable 'a 'b) 2))
      (let ((result ,(sequence scope (+ 2 (random 5)))))
        (write (list result total other))
        (newline)))))

(define prelude
  '((import (scheme base) (scheme case-lambda) (scheme lazy) (scheme write))
    (define setting (make-parameter 0))
    (define (memv-1 items) (memv 1 items))
    (define (sum-in-order thunks)
      (if (null? thunks) 0 (let ((first ((car thunks)))) (+ first (sum-in-order (cdr thunks))))))))

(define (print-line forms)
  (for-each write forms)
  (newline))

(match (command-line)
  ((_ seed count)
   (set! *random-state* (seed->random-state (string->number seed)))
   (print-line prelude)
   (do ((i 0 (+ i 1))) ((= i (string->number count))) (print-line (program)))))
