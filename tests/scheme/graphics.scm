;;; The canvas, its colours, and sound.

;; The top left corner, a string a row.
(define (picture width height)
  (map (lambda (y) (list->string (map (lambda (x) (if (zero? (get-pixel x y)) #\. #\#)) (iota width))))
       (iota height)))

(draw 3 0) (draw 0 3) (picture 5 4) ; => ("####." "..#.." ".#..." "#....")
(car *gstate*) ; => (0 . 3)
(cls) (move 0 0) (draw 4 2) (picture 5 3) ; => ("#...." ".##.." "...##")
(cls) (move 3 3) (rect 1 1 0) (picture 4 4) ; => ("...." ".##." ".##." "....")
(car *gstate*) ; => (3 . 3)
(cls) (move 0 0) (rect 5 5 2) (picture 5 5) ; => (".###." "#####" "#####" "#####" ".###.")

;;; Patterns

(set-pattern #f) (move 0 2) (draw 4 2) (picture 5 3) ; => (".###." "#####" ".....")
(cls) (set-pattern 'invert) (move 0 0) (rect 2 1 0) (picture 3 1) ; => ("##.")
(move 1 0) (rect 3 1 0) (picture 3 1) ; => ("#.#")
(set-pattern #t)

;;; Clipping

(cls) (move -1000 1) (draw 1e300 1) (list (get-pixel 0 1) (get-pixel 159 1) (get-pixel 0 2) (get-pixel 160 1)) ; => (255 255 0 #f)
(cls) (move 158.2 317/2) (rect +inf.0 500 0) (list (get-pixel 159 159) (get-pixel 0 159)) ; => (255 0)
(draw +nan.0 0) ; error: draw: expected a coordinate
(rect 'a 0 0) ; error: rect: expected a coordinate: a

;;; Text and bitmaps

(cls) (move 0 -1) (text 'L) (picture 5 7) ; => ("#...." "#...." "#...." "#...." "#...." "#...." "####.")
(map (lambda (font) (set-font font) (text-width "Hi")) '(1 2 7 0)) ; => (10 16 20 8)
(set-mode 1) (text "-") (list-ref (picture 5 7) 6) ; => "####."
(set-mode 0) (text "-") (list-ref (picture 5 7) 6) ; => "....."
(cls) (move 1 0) (bitmap (bytevector 0 3 0 2 0 2 0 0 1 0 0 0 0 0 0 0 #xa0 0 #x5f 0)) (picture 5 2) ; => (".#.#." "..#..")
(bitmap (bytevector 0 3 0 9 0 2 0 0 1 0 0 0 0 0 0 0 #xa0 0)) ; error: bitmap: expected a whole bitmap

;;; Colours

(map index->rgb '(0 215 255)) ; => ((255 255 255) (0 0 0) (0 0 0))
(index->rgb (rgb->index 250 5 100)) ; => (255 0 102)
(every (lambda (index) (equal? (index->rgb (apply rgb->index (index->rgb index))) (index->rgb index))) (iota 256)) ; => #t
(set-fg 30) (move 0 0) (draw 0 0) (get-pixel 0 0) ; => 30
(set-fg 256) ; error: set-fg: expected a number from 0 to 255

;;; The state is the program's to assign

(set! *gstate* (list '(7 . 7) 0 #t 0 99 0 255)) (draw 8 7) (list (get-pixel 7 7) (car *gstate*)) ; => (99 (8 . 7))
(set-cdr! *gstate* '()) (draw 0 0) ; error: draw: *gstate* must be
(set! *gstate* (list '(0 . 0) 0 #t 0 255 0 255))

;;; Each dialog has a canvas of its own

(resdb "blank" (form 1 (0 0 160 160) ""))
(set-resdb "blank")
(frm-popup 1 (lambda event (let ((before (get-pixel 7 7))) (cls) (frm-return before)))) ; => 0
(get-pixel 7 7) ; => 99

(save-png "canvas.png")
(equal? (call-with-port (open-binary-input-file "canvas.png") (lambda (port) (read-bytevector 99999 port))) (canvas->png)) ; => #t

;;; A sound takes its time

(let ((start (current-second))) (sound 440 2000) (round (- (current-second) start))) ; => 2.0
(sound -1 10) ; error: sound: expected a number from 0 to 20000: -1
