;;; Pairs and lists, as the standard has them.

(cons* 1 2 '(3)) ; => (1 2 3)
(cons* 1) ; => 1
(list (caddr '(1 2 3)) (cdadr '(1 (2 3))) (cadadr '(1 (2 3))) (cddddr '(1 2 3 4 5))) ; => (3 (3) 3 (5))
(caddr '(1 2)) ; error: caddr: the pair has no such part: (1 2)
(map list? '(() (1) (1 . 2) 1)) ; => (#t #t #f #f)
(make-list 2 'a) ; => (a a)
(length '(1 2 3)) ; => 3
(length '(1 . 2)) ; error: length: expected a proper list: (1 . 2)

;; append copies all but its last argument.
(append) ; => ()
(append '(1) '() '(2 3) 4) ; => (1 2 3 . 4)
(let ((tail (list 2))) (eq? tail (cdr (append '(1) tail)))) ; => #t
(append 1 '(2)) ; error: append: expected a proper list: 1

(reverse '(1 (2 3) 4)) ; => (4 (2 3) 1)
(list-copy '(1 2 . 3)) ; => (1 2 . 3)
(list-copy 5) ; => 5
(last-pair '(1 2 . 3)) ; => (2 . 3)
(list-tail '(1 2) 2) ; => ()
(list-tail '(1 2) 3) ; error: list-tail: index out of range: 3
(list-ref '(a b) 1) ; => b
(list-ref '(a b) 2) ; error: list-ref: index out of range: 2
(let ((items (list 1 2))) (list-set! items 1 'x) items) ; => (1 x)

(memq 'c '(a b c d)) ; => (c d)
(memv 1.5 '(1 1.5)) ; => (1.5)
(memv 2 '(2.0)) ; => #f
(member "b" '("a" "b")) ; => ("b")
(member 2.0 '(1 2 3) =) ; => (2 3)
(memq 'z '(a . b)) ; error: memq: expected a proper list
(assq 'b '((a 1) (b 2))) ; => (b 2)
(assv 100000000000 '((100000000000 . big))) ; => (100000000000 . big)
(assoc '(b) '((a . 1) ((b) . 2))) ; => ((b) . 2)
(assoc 2.0 '((1 1) (2 4)) =) ; => (2 4)
(assq 'b '(a)) ; error: assq: expected a list of pairs: (a)

;; No circular list traps a primitive.
(define ring (list 1 2 3))
(set-cdr! (cddr ring) ring)
(list? ring) ; => #f
(length ring) ; error: length: expected a proper list: #0=(1 2 3 . #0#)
(reverse ring) ; error: expected a proper list
(append ring '()) ; error: expected a proper list
(memq 4 ring) ; error: expected a proper list
(list->vector ring) ; error: expected a proper list
(list-copy ring) ; error: the list is circular
(last-pair ring) ; error: the list is circular

;; map and for-each go from left to right, and stop at the shortest list.
(map + '(1 2) '(10 20 30)) ; => (11 22)
(map list '(a b c d) ring '(x y z w)) ; => ((a 1 x) (b 2 y) (c 3 z) (d 1 w))
(begin (map display '(1 2 3)) (for-each (lambda (a b) (display (+ a b))) '(1 2) ring) (newline)) ; prints: 12324
(map car 5) ; error: map: expected a proper list: 5
(map + '(1 2) '(1 . 2)) ; error: map: expected a proper list
(for-each not '(1 . 2)) ; error: for-each: expected a proper list: (1 . 2)

;; A second return into a mapping leaves the first result alone.
(define (both-results map-over sequence)
  (let ((again #f) (results '()))
    (let ((result (map-over (lambda (item) (call/cc (lambda (k) (set! again k) item))) sequence)))
      (set! results (cons result results))
      (if (null? (cdr results)) (again #\z) (reverse results)))))
(both-results map '(1 2)) ; => ((1 2) (1 #\z))
(both-results vector-map #(1 2)) ; => (#(1 2) #(1 #\z))
(both-results string-map "ab") ; => ("ab" "az")
