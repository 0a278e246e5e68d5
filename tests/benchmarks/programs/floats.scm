;;; Arithmetic on floats: an orbit, a Julia set and an integral. Only exactly rounded operations, so all agree.

(define (orbit steps dt start)
  (let loop ((step 0) (x (car start)) (y 0.0) (vx 0.0) (vy (cdr start)))
    (if (= step steps)
        x
        (let* ((squared (+ (* x x) (* y y)))
               (pull (/ dt (* squared (sqrt squared))))
               (vx (- vx (* x pull)))
               (vy (- vy (* y pull))))
          (loop (+ step 1) (+ x (* vx dt)) (+ y (* vy dt)) vx vy)))))

(define (escape-time x y)
  (let loop ((x x) (y y) (time 0))
    (if (or (= time 100) (> (+ (* x x) (* y y)) 4.0))
        time
        (loop (+ (- (* x x) (* y y)) -0.8) (+ (* 2.0 x y) 0.156) (+ time 1)))))

(define (julia step)
  (do ((y -1.0 (+ y step))
       (total 0 (do ((x -1.5 (+ x step))
                     (total total (+ total (escape-time x y))))
                    ((> x 1.5) total))))
      ((> y 1.0) total)))

(define (integrate f from to pieces)
  (let ((width (/ (- to from) pieces)))
    (do ((i 0 (+ i 1))
         (sum 0.0 (+ sum (f (+ from (* (+ i 0.5) width))))))
        ((= i pieces) (* sum width)))))

(define (millionths x) (exact (round (* x 1e6))))

(benchmark 6
           (lambda ()
             (list (millionths (orbit 100000 0.001 '(1.0 . 1.2)))
                   (julia 0.03125)
                   (millionths (integrate (lambda (x) (/ 4.0 (+ 1.0 (* x x)))) 0.0 1.0 200000))))
           '(-2076496 143130 3141593))
