;;; Strings and characters: building, splitting, comparing and converting text, and an edit distance.

(define (sentence count)
  (let ((words '#("dock" "palm" "image" "session" "board" "cradle" "sync")))
    (do ((i 0 (+ i 1))
         (pieces '() (cons (string-append (vector-ref words (remainder (* i i) 7)) (number->string i) " ") pieces)))
        ((= i count) (apply string-append pieces)))))

(define (split-words text)
  (let loop ((start 0) (end 0) (words '()))
    (cond ((= end (string-length text)) words)
          ((char=? (string-ref text end) #\space) (loop (+ end 1) (+ end 1) (cons (substring text start end) words)))
          (else (loop start (+ end 1) words)))))

(define (number-in word)
  (do ((i 0 (+ i 1)))
      ((char-numeric? (string-ref word i)) (string->number (substring word i (string-length word))))))

(define (shout word) (list->string (reverse (map char-upcase (string->list word)))))

(define (summary words)
  (let loop ((words words) (sum 0) (last ""))
    (if (null? words)
        (list sum last)
        (let ((loud (shout (car words))))
          (loop (cdr words) (+ sum (number-in (car words))) (if (string<? last loud) loud last))))))

(define (edit-distance a b)
  (let ((row (make-vector (+ (string-length b) 1) 0)))
    (do ((j 0 (+ j 1))) ((> j (string-length b))) (vector-set! row j j))
    (do ((i 0 (+ i 1)))
        ((= i (string-length a)) (vector-ref row (string-length b)))
      (vector-set! row 0 (+ i 1))
      (let across ((j 0) (diagonal i))
        (when (< j (string-length b))
          (let ((above (vector-ref row (+ j 1)))
                (change (if (char=? (string-ref a i) (string-ref b j)) 0 1)))
            (vector-set! row (+ j 1) (min (+ diagonal change) (+ above 1) (+ (vector-ref row j) 1)))
            (across (+ j 1) above)))))))

(benchmark 80
           (lambda ()
             (let ((text (sentence 2000)))
               (cons (edit-distance (substring text 0 150) (substring text 5000 5150)) (summary (split-words text)))))
           '(89 1999000 "9DRAOB"))
