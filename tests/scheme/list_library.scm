;;; SRFI 1, and sorting.

(define-syntax all
  (syntax-rules ()
    ((all expression) (call-with-values (lambda () expression) list))))

(list (xcons 1 2) (list-tabulate 3 -) (iota 3) (iota 3 1) (iota 2 0 -5))
; => ((2 . 1) (0 -1 -2) (0 1 2) (1 2 3) (0 -5))
(iota -1) ; error: iota: expected a count: -1
(circular-list 1 2) ; => #0=(1 2 . #0#)
(map (lambda (x) (list (proper-list? x) (dotted-list? x) (circular-list? x))) (list '() 5 (circular-list 1)))
; => ((#t #f #f) (#f #t #f) (#f #f #t))
(list (list= eq?) (list= = '(1 2) '(1. 2.) '(1 2)) (list= = '(1) '(1 2)) (not-pair? 1)) ; => (#t #t #f #t)
(list (first '(a)) (third '(a b c)) (tenth (iota 10)) (last '(a b)) (all (car+cdr '(a . b)))) ; => (a c 9 b (a b))
(map (lambda (cut) (cut (cons* 1 2 3 'd) 2)) (list take drop take-right drop-right take! drop-right!))
; => ((1 2) (3 . d) (2 3 . d) (1) (1 2) (1))
(take '(1) 2) ; error: take: index out of range: 2
(all (split-at '(a b c) 1)) ; => ((a) (b c))
(list (length+ '(1 2)) (length+ (circular-list 1))) ; => (2 #f)
(list (append! (list 1) '() (list 2) 3) (concatenate '((1) (2 3) ())) (reverse! (list 1 2)))
; => ((1 2 . 3) (1 2 3) (2 1))
(list (append-reverse '(2 1) '(3)) (zip '(1 2) '(a b c)) (all (unzip2 '((1 a) (2 b)))))
; => ((1 2 3) ((1 a) (2 b)) ((1 2) (a b)))

(list (fold cons* '() '(a b) '(1 2 3)) (fold-right cons* '() '(a b) '(1 2 3))) ; => ((b 2 a 1) (a 1 b 2))
(list (fold-left list 0 '(1 2)) (fold-left list 0 '(1) '(2))) ; => (((0 1) 2) (0 1 2))
(list (pair-fold cons '() '(a b)) (pair-fold-right cons '() '(a b))) ; => (((b) (a b)) ((a b) (b)))
(pair-fold (lambda (pair tail) (set-cdr! pair tail) pair) '() (list 1 2 3)) ; => (3 2 1)
(list (reduce - 0 '(1 2 3 4)) (reduce-right - 0 '(1 2 3 4)) (reduce + 'none '())) ; => (2 -2 none)
(unfold (lambda (n) (> n 3)) square (lambda (n) (+ n 1)) 1 list) ; => (1 4 9 4)
(unfold-right zero? square (lambda (n) (- n 1)) 3) ; => (1 4 9)
(list (count even? '(1 2 4)) (count < '(1 5 2) (circular-list 3))) ; => (2 2)
(list (append-map list '(1 2) '(a b)) (filter-map (lambda (n) (and (odd? n) (- n))) '(1 2 3))) ; => ((1 a 2 b) (-1 -3))
(let ((items (list 1 2))) (map! + items '(10 20 30)) items) ; => (11 22)
(begin (pair-for-each display '(a b)) (newline)) ; prints: (a b)(b)

(list (filter odd? '(1 2 3)) (remove odd? '(1 2 3)) (all (partition odd? '(1 2 3)))) ; => ((1 3) (2) ((1 3) (2)))
(list (find even? '(1 2)) (find-tail even? '(1 2 3)) (find even? '())) ; => (2 (2 3) #f)
(list (take-while odd? '(1 2 3)) (drop-while odd? '(1 2 3)) (all (break even? '(1 2 3)))) ; => ((1) (2 3) ((1) (2 3)))
(list (any odd? '()) (any memq '(a b) '((c) (b d))) (any even? (circular-list 1 2))) ; => (#f (b d) #t)
(list (every odd? '()) (every + '(1 2) '(3 4)) (every < '(1 5 1) '(2 2 2)) (every - '(1 2))) ; => (#t 6 #f -2)
(list (list-index even? '(1 3 4)) (list-index = '(1 2) '(2 1))) ; => (2 #f)
(list (delete 2 '(1 2 3 2)) (delete 2 '(1 2 3) <) (delete-duplicates '(a b a c b))) ; => ((1 3) (1 2) (a b c))
(delete-duplicates '((a . 1) (b . 2) (a . 3)) (lambda (x y) (eq? (car x) (car y)))) ; => ((a . 1) (b . 2))
(alist-delete 'a (alist-cons 'a 1 (alist-copy '((b . 2) (a . 3))))) ; => ((b . 2))

(list (lset<= eq? '(a) '(b a) '(a b c)) (lset= eq? '(a b) '(b a a)) (lset= eq? '(a) '(a b))) ; => (#t #t #f)
(list (lset-adjoin eq? '(a b) 'a 'c) (lset-union eq? '(a b) '(b c d)) (lset-union eq?)) ; => ((c a b) (d c a b) ())
(list (lset-intersection eq? '(a b c) '(c a)) (lset-difference eq? '(a b c) '(a) '(c))) ; => ((a c) (b))
(list (lset-xor eq? '(a b) '(b c)) (all (lset-diff+intersection eq? '(a b) '(b)))) ; => ((a c) ((a) (b)))

(list (sort '(3 1 2) <) (sort #(3 1 2) >) (sort < '(2 1)) (list-sort < '()) (merge '(1 3) '(2) <))
; => ((1 2 3) #(3 2 1) (1 2) () (1 2 3))
(sort '((1 . a) (0 . b) (1 . c) (0 . d) (1 . e)) (lambda (x y) (< (car x) (car y))))
; => ((0 . b) (0 . d) (1 . a) (1 . c) (1 . e))
(let ((items (list 3 1 2)) (v (vector 2 1))) (sort! items <) (sort! v <) (list items v)) ; => ((1 2 3) #(1 2))
(define mixed (list 3 1 'x 2))
(sort! mixed <) ; error: x
mixed ; => (3 1 x 2)
(sort 5 <) ; error: sort: expected a list or a vector: 5
