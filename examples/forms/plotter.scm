;;; Plots a function of x as you type it. Drag the plot to move it.
;;;
;;;   cradle new plotter
;;;   cradle load plotter examples/forms/plotter.scm
;;;   cradle eval plotter '(main)' --detach
;;;   cradle ui plotter

(resdb "plotter"
  (form 1 (0 0 160 160) "Plotter"
    (menu "Examples" (20 "Growing wave") (21 "Cubic") (22 "Tangent") (23 "Bell"))
    (menu "View" (30 "Back to the origin") (31 "Save as plot.png"))
    (label 10 (4 144 16 13) "y =")
    (field 11 (20 144 102 13) "(* x (sin x))")
    (button 12 (126 144 14 13) "−" repeating)
    (button 13 (142 144 14 13) "+" repeating)))

(define formula-field 11)
(define examples
  '((20 "(* x (sin x))") (21 "(- (/ (expt x 3) 20) (* 2 x))") (22 "(tan x)") (23 "(* 8 (exp (/ (* x x) -16)))")))

;;; The view: where the origin is on the screen, and how many pixels a unit has.

(define top 14)
(define bottom 141)
(define origin-x 80)
(define origin-y 78)
(define scale 5.)

(define (reset-view!)
  (set! origin-x 80)
  (set! origin-y 78)
  (set! scale 5.))

(define (zoom! factor)
  (set! scale (max 1e-3 (min 1e5 (* scale factor)))))

;;; Drawing

(define (line x y to-x to-y)
  (move x y)
  (draw to-x to-y))

;; 1, 2 or 5 times a power of ten, so that lines are at least 20 pixels apart.
(define (grid-step)
  (let ((power (expt 10 (exact (floor (log (/ 20 scale) 10))))))
    (find (lambda (step) (>= (* step scale) 20))
          (map (lambda (factor) (* factor power)) '(1 2 5 10 20)))))

(define (draw-grid)
  (let* ((step (grid-step))
         (gap (* step scale)))
    (define (first-line origin) (- origin (* gap (floor (/ origin gap)))))
    (set-fg (rgb->index 230 230 230))
    (do ((x (first-line origin-x) (+ x gap))) ((> x 160)) (line x top x bottom))
    (do ((y (first-line origin-y) (+ y gap))) ((> y bottom)) (line 0 y 160 y))
    (set-fg (rgb->index 160 160 160))
    (line origin-x top origin-x bottom)
    (line 0 origin-y 160 origin-y)
    (frm-set-title (format "Plotter   (grid ~a)" (if (integer? step) step (inexact step))))))

;; Where the function has no real value, or jumps across the whole plot, the curve has a gap.
(define (draw-curve function)
  (define (height-at column)
    (let ((y (guard (problem (#t #f)) (function (/ (- column origin-x) scale)))))
      (and (real? y) (finite? y) (- origin-y (* y scale)))))
  (set-fg (rgb->index 204 51 51))
  (let next ((column 0) (before #f))
    (when (<= column 160)
      (let ((height (height-at column)))
        (when (and height before (< (abs (- height before)) (- bottom top)))
          (line (- column 1) before column height))
        (next (+ column 1) height)))))

;; While the formula is half typed, the last one that worked stays.
(define function #f)

(define (read-formula!)
  (guard (problem (#t #f))
    (let ((new (eval `(lambda (x) ,(read (open-input-string (fld-get-text formula-field)))))))
      (when (number? (new 0.7)) (set! function new)))))

(define (redraw)
  (cls)
  (draw-grid)
  (draw-curve function)
  (set-fg (rgb->index 255 255 255))
  (move 0 bottom)
  (rect 160 160 0)
  #t)

;;; Events

(define grip #f)  ; From the pen to the origin, while it drags.

(define (choose item)
  (case item
    ((30) (reset-view!))
    ((31) (save-png "plot.png")
          (message "Saved as plot.png. In a session it is in the folder that `cradle info` shows."))
    (else (fld-set-text formula-field (cadr (assv item examples)))
          (read-formula!))))

(define (handle event . arguments)
  (case event
    ((frm-open fld-changed) (read-formula!) (redraw))
    ((menu) (choose (car arguments)) (redraw))
    ((ctl-repeat) (zoom! (if (= (car arguments) 13) 1.25 0.8)) (redraw))
    ((pen-down) (set! grip (map - (list origin-x origin-y) arguments)) #t)
    ((pen-move) (when grip
                  (set! origin-x (+ (car grip) (car arguments)))
                  (set! origin-y (+ (cadr grip) (cadr arguments))))
                (redraw))
    (else #f)))

(define (main)
  (set-resdb "plotter")
  (frm-popup 1 handle))
