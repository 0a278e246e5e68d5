;;; SRFI 27.

(define (draws count draw) (if (= count 0) '() (let ((first (draw))) (cons first (draws (- count 1) draw)))))
(define (dice source) (let ((below (random-source-make-integers source))) (draws 12 (lambda () (below 6)))))
(define (all? wanted? items) (not (memq #f (map wanted? items))))

;; The sequence is the same on every target, and wherever the image is saved.
(draws 4 (lambda () (random-integer 1000))) ; => (849 787 847 729)

(let ((seen (draws 60 (lambda () (random-integer 5))))) (map (lambda (n) (pair? (memv n seen))) '(0 1 2 3 4 5)))
; => (#t #t #t #t #t #f)
(define large (draws 20 (lambda () (random-integer (expt 10 30)))))
(< (expt 10 29) (apply max large) (expt 10 30)) ; => #t
(all? (lambda (x) (and (inexact? x) (< 0 x 1))) (draws 20 random-real)) ; => #t
(list (random 1) (exact? (random 10)) (< 0 (random 2.5) 2.5)) ; => (0 #t #t)
(random-integer 0) ; error: random-integer: expected a positive bound: 0
(random -1.0) ; error: random: expected a positive real number: -1.0

(map random-source? (list default-random-source (make-random-source) 5)) ; => (#t #t #f)
(equal? (dice (make-random-source)) (dice (make-random-source))) ; => #t

(define state (random-source-state-ref default-random-source))
(define first-roll (dice default-random-source))
(equal? first-roll (dice default-random-source)) ; => #f
(random-source-state-set! default-random-source state)
(equal? first-roll (draws 12 (lambda () (random-integer 6)))) ; => #t
(random-source-state-set! default-random-source 5) ; error: expected a result of random-source-state-ref: 5

(define (stream i j) (let ((source (make-random-source))) (random-source-pseudo-randomize! source i j) (dice source)))
(map (lambda (other) (equal? (stream 1 2) other)) (list (stream 1 2) (stream 2 1) (stream 1 3))) ; => (#t #f #f)
(let ((source (make-random-source)))
  (random-source-randomize! source)
  (equal? (random-source-state-ref source) (random-source-state-ref (make-random-source)))) ; => #f

(all? (lambda (x) (pair? (memv x '(1/4 1/2 3/4))))
      (draws 20 (random-source-make-reals (make-random-source) 1/4))) ; => #t
(random-source-make-reals default-random-source 2) ; error: expected a unit between 0 and 1: 2
