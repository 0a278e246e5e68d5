;;; Forms and graphics as LispMe's programs write them.
;; dialect: lispme

(resdb "Keys" (form 1 (0 0 160 160) "Keys"))
(set-resdb "Keys")
(frm-popup 1 (lambda (event . args)
               (case event
                 ((frm-open) (screen-input 'key ##0b))
                 ((key-down) (frm-return (eq? (car args) ##0b)))))) ; => #t

(set! *gstate* (list (cons 1 1) 0 #n 0 255 0 255))
(draw 3 1)
(draw 3 3)
(list (get-pixel 2 1) (get-pixel 3 1) (get-pixel 3 2)) ; => (215 0 215)

(set-car! *gstate* (cons 20 20))
(bitmap "#00#01#00#01#00#02#00#00#01#00#00#00#00#00#00#00#80#00")
(get-pixel 20 20) ; => 215

;; A program may have its own use for these names.
(define (text event) (list event))
(text 'message) ; => (message)
