;;; The syntax that is derived by macros. The rest is in modules/syntax.cpp.

;;; Several values

(define-syntax receive
  (syntax-rules ()
    ((_ formals expression body ...)
     (call-with-values (lambda () expression) (lambda formals body ...)))))

(define-syntax let*-values
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((formals expression) binding ...) body ...)
     (receive formals expression (let*-values (binding ...) body ...)))))

(define-syntax let-values
  (syntax-rules ()
    ((_ (binding) body ...) (let*-values (binding) body ...))
    ((_ (binding ...) body ...) (%let-values (binding ...) () body ...))))

;; All the expressions are evaluated before any name is bound.
(define-syntax %let-values
  (syntax-rules ()
    ((_ () (binding ...) body ...) (let*-values (binding ...) body ...))
    ((_ ((formals expression) later ...) (binding ...) body ...)
     (let ((results expression))
       (%let-values (later ...) (binding ... (formals results)) body ...)))))

;; The first name holds the list of all the values until the others have taken theirs.
(define-syntax define-values
  (syntax-rules ()
    ((_ () expression) (receive () expression (if #f #f)))
    ((_ (first name ...) expression)
     (%define-each (receive (first name ...) expression (list first name ...)) first name ...))
    ((_ (first name ... . rest) expression)
     (%define-each (receive (first name ... . rest) expression (list first name ... rest)) first name ... rest))
    ((_ rest expression) (define rest (receive all expression all)))))

(define-syntax %define-each
  (syntax-rules ()
    ((_ expression first name ...)
     (begin (define first expression)
            (define name (%take-second! first)) ...
            (set! first (car first))))))

(define (%take-second! items)
  (let ((second (cadr items)))
    (set-cdr! items (cddr items))
    second))

;;; Procedures of several arities

(define-syntax case-lambda
  (syntax-rules ()
    ((_ clause ...) (lambda arguments (%dispatch arguments clause ...)))))

(define-syntax %dispatch
  (syntax-rules ()
    ((_ arguments) (error "wrong number of arguments to a case-lambda" arguments))
    ((_ arguments (formals body ...) clause ...)
     (if (%fits? formals arguments)
         (%unpack formals arguments (let () body ...))
         (%dispatch arguments clause ...)))))

(define-syntax %fits?
  (syntax-rules ()
    ((_ () items) (null? items))
    ((_ (name . more) items) (and (pair? items) (%fits? more (cdr items))))
    ((_ rest items) #t)))

(define-syntax %unpack
  (syntax-rules ()
    ((_ () items body) body)
    ((_ (name . more) items body) (let ((name (car items))) (%unpack more (cdr items) body)))
    ((_ rest items body) (let ((rest items)) body))))

;;; Dynamic extents

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (list parameter ...) (list value ...) (lambda () body ...)))))

(define-syntax guard
  (syntax-rules (else)
    ((_ (name clause ... (else last ...)) body ...)
     (%guard (lambda () body ...) (lambda (name again) (cond clause ... (else last ...)))))
    ((_ (name clause ...) body ...)
     (%guard (lambda () body ...) (lambda (name again) (cond clause ... (else (again))))))))

;;; Promises

(define-syntax delay-force
  (syntax-rules ()
    ((_ expression) (%lazy (lambda () expression)))))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (%lazy (lambda () (%ready expression))))))

;;; Checking and timing

(define-syntax assert
  (syntax-rules ()
    ((_ test irritant ...) (or test (error "assertion failed" 'test irritant ...)))))

(define-syntax time
  (syntax-rules ()
    ((_ expression) (%time (lambda () expression)))))
