;;; Drawing on the canvas of the window that is on top.

;; The pen, font, pattern, mode, and the colours of foreground, background and text. A program may change or assign it.
(define *gstate* (list (cons 0 0) 0 #t 0 255 0 255))

(define (%gstate who)
  (%screen)
  (let ((state (%assigned-gstate *gstate*)))
    (if (and (list? state)
             (= (length state) 7)
             (pair? (car state))
             (every (lambda (number) (%within? number 0 255)) (cons (cadr state) (cdddr state))))
        state
        (%screen-error who "*gstate* must be ((x . y) font pattern mode foreground background text)" state))))

(define (%gstate-font state) (list-ref state 1))
(define (%gstate-mode state) (list-ref state 3))
(define (%gstate-foreground state) (list-ref state 4))
(define (%gstate-background state) (list-ref state 5))
(define (%gstate-text state) (list-ref state 6))

;; What the pattern makes of a colour: itself, the background, or #f to invert.
(define (%ink state colour)
  (case (list-ref state 2)
    ((#t) colour)
    ((#f) (%gstate-background state))
    (else #f)))

(define (%coordinate who number)
  (cond ((%within? number -32767 32767) number)
        ((and (real? number) (not (nan? number))) (exact (round (max -32767 (min 32767 number)))))
        (else (%screen-error who "expected a coordinate" number))))

(define (%point who x y)
  (cons (%coordinate who x) (%coordinate who y)))

(define (%pen who state)
  (%point who (caar state) (cdar state)))

(define (%canvas)
  (let ((window (%front-window)))
    (unless (%window-canvas window) (%set-window-canvas! window (make-bytevector (* 160 160) 0)))
    (%window-canvas window)))

;;; The state

(define (move x y)
  (set-car! (%gstate 'move) (%point 'move x y)))

(define (%set-gstate! who position number)
  (unless (%within? number 0 255) (%screen-error who "expected a number from 0 to 255" number))
  (list-set! (%gstate who) position number))

(define (set-font font) (%set-gstate! 'set-font 1 font))
(define (set-pattern pattern) (list-set! (%gstate 'set-pattern) 2 pattern))
(define (set-mode mode) (%set-gstate! 'set-mode 3 mode))
(define (set-fg colour) (%set-gstate! 'set-fg 4 colour))
(define (set-bg colour) (%set-gstate! 'set-bg 5 colour))
(define (set-text colour) (%set-gstate! 'set-text 6 colour))

;;; Shapes

(define (cls)
  (bytevector-fill! (%canvas) (%gstate-background (%gstate 'cls))))

(define (draw x y)
  (let* ((state (%gstate 'draw))
         (from (%pen 'draw state))
         (to (%point 'draw x y)))
    (%draw-line (%canvas) (%ink state (%gstate-foreground state)) (car from) (cdr from) (car to) (cdr to))
    (set-car! state to)))

;; As a rectangle in a layout, it has its top and left edges and lacks the other two.
(define (rect x y radius)
  (let* ((state (%gstate 'rect))
         (from (%pen 'rect state))
         (to (%point 'rect x y)))
    (%draw-box (%canvas) (%ink state (%gstate-foreground state))
               (cons (min (car from) (car to)) (min (cdr from) (cdr to)))
               (abs (- (car to) (car from))) (abs (- (cdr to) (cdr from)))
               (%coordinate 'rect radius))))

;;; Text and bitmaps

;; In mode 0 they are opaque, unless they invert.
(define (%clear-behind state corner width height)
  (when (and (= (%gstate-mode state) 0) (%ink state 0))
    (%draw-box (%canvas) (%gstate-background state) corner width height 0)))

(define (text value)
  (let* ((state (%gstate 'text))
         (corner (%pen 'text state))
         (string (%as-text value))
         (size (%text-size (%gstate-font state) string)))
    (%clear-behind state corner (car size) (cdr size))
    (%draw-text (%canvas) (%ink state (%gstate-text state)) corner (%gstate-font state) string)))

(define (text-width value)
  (car (%text-size (%gstate-font (%gstate 'text-width)) (%as-text value))))

;; The Palm's bitmap of one bit a pixel. Its header of 16 bytes starts with the width, the height and the bytes in a
;; row, as words with the high byte first; then come flags, of which the highest means compressed, and bits a pixel.
(define (bitmap data)
  (define size (cond ((string? data) (string-length data)) ((bytevector? data) (bytevector-length data)) (else 0)))
  (define (byte at) (if (string? data) (char->integer (string-ref data at)) (bytevector-u8-ref data at)))
  (define (word at) (+ (* 256 (byte at)) (byte (+ at 1))))
  (unless (and (>= size 16) (< (byte 6) 128) (<= (byte 8) 1)
               (<= (word 0) (* 8 (word 4))) (>= size (+ 16 (* (word 2) (word 4)))))
    (%screen-error 'bitmap "expected a whole bitmap of one bit a pixel, not compressed" data))
  (let* ((state (%gstate 'bitmap))
         (corner (%pen 'bitmap state))
         (ink (%ink state (%gstate-foreground state))))
    (%clear-behind state corner (word 0) (word 2))
    (do ((y 0 (+ y 1))) ((= y (word 2)))
      (do ((x 0 (+ x 1))) ((= x (word 0)))
        (when (bit-set? (- 7 (remainder x 8)) (byte (+ 16 (* y (word 4)) (quotient x 8))))
          (%draw-box (%canvas) ink (cons (+ (car corner) x) (+ (cdr corner) y)) 1 1 0))))))

;;; Reading the canvas

;; #f beyond its edges.
(define (get-pixel x y)
  (let ((at (%point 'get-pixel x y)))
    (and (%within? (car at) 0 159)
         (%within? (cdr at) 0 159)
         (bytevector-u8-ref (%canvas) (+ (car at) (* 160 (cdr at)))))))

(define (canvas->png)
  (%canvas->png (%window-canvas (%front-window))))

(define (save-png file-name)
  (let ((png (canvas->png)))
    (call-with-port (open-binary-output-file file-name) (lambda (port) (write-bytevector png port)))))
