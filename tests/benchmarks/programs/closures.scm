;;; Making and calling closures: expressions compiled to closures, Church numerals, and objects with private state.

(define (compile expression names)
  (cond ((number? expression) (lambda (frame) expression))
        ((symbol? expression)
         (let ((depth (- (length names) (length (memq expression names)))))
           (lambda (frame) (list-ref frame depth))))
        ((eq? (car expression) 'lambda)
         (let ((body (compile (caddr expression) (cons (cadr expression) names))))
           (lambda (frame) (lambda (argument) (body (cons argument frame))))))
        (else (combine (car expression) (map (lambda (part) (compile part names)) (cdr expression))))))

(define (combine operator parts)
  (let ((a (car parts)) (b (cadr parts)))
    (case operator
      ((+) (lambda (frame) (+ (a frame) (b frame))))
      ((<) (lambda (frame) (< (a frame) (b frame))))
      ((call) (lambda (frame) ((a frame) (b frame))))
      (else (let ((c (caddr parts))) (lambda (frame) (if (a frame) (b frame) (c frame))))))))

(define tribonacci
  '(call (lambda f (call f f))
         (lambda self
           (lambda n
             (if (< n 3)
                 1
                 (+ (call (call self self) (+ n -1))
                    (+ (call (call self self) (+ n -2)) (call (call self self) (+ n -3)))))))))

(define (church n)
  (if (= n 0)
      (lambda (f) (lambda (x) x))
      (let ((less (church (- n 1))))
        (lambda (f) (lambda (x) (f ((less f) x)))))))

(define (make-account balance)
  (define (deposit amount) (set! balance (+ balance amount)) balance)
  (lambda (message) (if (eq? message 'deposit) deposit (lambda () balance))))

(define (bank customers)
  (do ((i 0 (+ i 1))
       (total 0 (let ((account (make-account (remainder i 100))))
                  ((account 'deposit) 5)
                  ((account 'deposit) -2)
                  (+ total ((account 'balance))))))
      ((= i customers) total)))

(benchmark 10
           (lambda ()
             (list (((compile tribonacci '()) '()) 19)
                   ((((church 11) (church 3)) (lambda (n) (+ n 1))) 0)
                   (bank 100000)))
           '(46499 177147 5250000))
