;;; The collector: short-lived trees of pairs and of records beside a long-lived one, and old slots that get young data.

(define-record-type node
  (make-node left right)
  node?
  (left node-left)
  (right node-right))

(define (pair-tree depth)
  (if (= depth 0) '() (cons (pair-tree (- depth 1)) (pair-tree (- depth 1)))))

(define (count-pairs tree)
  (if (pair? tree) (+ 1 (count-pairs (car tree)) (count-pairs (cdr tree))) 0))

(define (node-tree depth)
  (and (> depth 0) (make-node (node-tree (- depth 1)) (node-tree (- depth 1)))))

(define (count-nodes tree)
  (if tree (+ 1 (count-nodes (node-left tree)) (count-nodes (node-right tree))) 0))

(define (churn-trees)
  (do ((depth 4 (+ depth 4))
       (total 0 (do ((left (expt 2 (- 18 depth)) (- left 1))
                     (total total (+ total (count-pairs (pair-tree depth)) (count-nodes (node-tree depth)))))
                    ((= left 0) total))))
      ((> depth 16) total)))

(define (churn-cache size writes)
  (let ((cache (make-vector size '#())))
    (do ((i 0 (+ i 1))
         (dropped 0 (let* ((place (remainder (* i 769) size))
                           (old (vector-ref cache place)))
                      (vector-set! cache place (make-vector (remainder i 13) (list i)))
                      (+ dropped (vector-length old)))))
        ((= i writes) dropped))))

(benchmark 2
           (lambda ()
             (let* ((lasting (pair-tree 20))
                    (trees (churn-trees))
                    (cache (churn-cache 50000 500000)))
               (list trees cache (count-pairs lasting))))
           '(2062200 2699980 1048575))
