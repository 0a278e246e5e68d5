;;; Snake. Steer with the arrow keys, or tap where it should go; the space bar pauses.
;;; As an app that keeps the best score, and even a game that was cut short:
;;;
;;;   cradle package examples/forms/snake.scm --entry '(main)' --persist -o snake
;;;   ./snake

(resdb "snake"
  (form 1 (0 0 160 160) "Snake"
    (label 10 (0 40 160 12) "Press an arrow key, or tap" center))
  (form 2 (20 48 120 70) "Game over"
    (label 20 (8 20 104 22) center)
    (button 21 (8 48 62 15) "Play again" default)
    (button 22 (76 48 36 15) "Quit")))

;;; The field is 20 by 18 squares of 8 pixels, below the title. A square is (column . row).

(define columns 20)
(define rows 18)

(define snake '())  ; Its head first.
(define heading #f)
(define turns '())  ; Those that it has yet to take, so that two quick keys both count.
(define apple #f)
(define best 0)

(define (score) (- (length snake) 3))

(define (step-from square direction)
  (cons (+ (car square) (car direction)) (+ (cdr square) (cdr direction))))

(define (inside? square)
  (and (< -1 (car square) columns) (< -1 (cdr square) rows)))

;; #f once the snake fills the field.
(define (free-square)
  (let ((square (cons (random columns) (random rows))))
    (cond ((= (length snake) (* columns rows)) #f)
          ((member square snake) (free-square))
          (else square))))

;;; Drawing

(define (left-of square) (* 8 (car square)))
(define (top-of square) (+ 15 (* 8 (cdr square))))

(define (paint square colour radius)
  (set-fg colour)
  (move (left-of square) (top-of square))
  (rect (+ (left-of square) 7) (+ (top-of square) 7) radius))

(define (redraw)
  (set-bg (rgb->index 245 245 245))
  (cls)
  (when apple (paint apple (rgb->index 204 51 51) 3))
  (for-each (lambda (square) (paint square (rgb->index 51 153 102) 2)) (cdr snake))
  (paint (car snake) (rgb->index 0 102 51) 2)
  (frm-set-title (format "Snake   ~a   (best ~a)" (score) best)))

;;; The game

(define (set-moving! moving)
  (frm-show 10 (not moving))
  (frm-set-timeout (and moving (max 70 (- 170 (* 3 (score)))))))

(define (new-game!)
  (set! snake '((6 . 9) (5 . 9) (4 . 9)))
  (set! heading '(1 . 0))
  (set! turns '())
  (set! apple '(14 . 9))
  (set-moving! #f)
  (redraw))

(define (play-again?)
  (frm-popup 2 (lambda (event . arguments)
                 (case event
                   ((frm-open) (ctl-set-label 20 (format "Apples: ~a~%Best: ~a" (score) best)))
                   ((ctl-select) (frm-return (= (car arguments) 21)))
                   (else #f)))))

(define (advance!)
  (when (pair? turns)
    (set! heading (car turns))
    (set! turns (cdr turns)))
  (let ((head (step-from (car snake) heading))
        (body (drop-right snake 1)))
    (cond ((or (not (inside? head)) (member head body))
           (sound 196 250)
           (if (play-again?) (new-game!) (frm-return best)))
          ((equal? head apple)
           (set! snake (cons head snake))
           (set! best (max best (score)))
           (set! apple (free-square))
           (set-moving! #t)
           (redraw)
           (sound 880 30))
          (else (set! snake (cons head body))
                (redraw)))))

(define (last-heading) (last (cons heading turns)))

;; It can only turn a corner.
(define (steer! direction)
  (unless (or (eq? (zero? (car direction)) (zero? (car (last-heading)))) (> (length turns) 1))
    (set! turns (append turns (list direction)))))

(define (direction-towards x y)
  (if (zero? (car (last-heading)))
      (if (< x (left-of (car snake))) '(-1 . 0) '(1 . 0))
      (if (< y (top-of (car snake))) '(0 . -1) '(0 . 1))))

(define arrows '((#\x0b 0 . -1) (#\x0c 0 . 1) (#\x1c -1 . 0) (#\x1d 1 . 0)))

(define (handle event . arguments)
  (case event
    ((frm-open) (new-game!))
    ((timeout) (advance!))
    ((pen-down) (steer! (apply direction-towards arguments)) (set-moving! #t))
    ((key-down) (let ((arrow (assv (car arguments) arrows)))
                  (when arrow (steer! (cdr arrow)))
                  (set-moving! (pair? arrow))))
    (else #f)))

(define (main)
  (set-resdb "snake")
  (frm-popup 1 handle))
