;;; The built-ins of the lispme dialect that differ from the standard's, or have other names. Here every name means the
;;; standard one. A program sees these without their prefix.

;;; What mutators and output return

(define (lispme:set-car! pair value)
  (set-car! pair value)
  pair)

(define (lispme:set-cdr! pair value)
  (set-cdr! pair value)
  pair)

(define (lispme:vector-set! vector index value)
  (vector-set! vector index value)
  vector)

(define (lispme:vector-fill! vector value . range)
  (apply vector-fill! vector value range)
  vector)

(define (lispme:string-set! string index char)
  (string-set! string index char)
  string)

(define (lispme:string-fill! string char . range)
  (apply string-fill! string char range)
  string)

(define (lispme:display value . port)
  (apply display value port)
  value)

(define (lispme:write value . port)
  (apply write value port)
  (apply write-char #\space port)
  value)

(define lispme:*outfield* (current-output-port))

;;; Types

(define (lispme:continuation? value) (%continuation? value))
(define (lispme:macro? value) (%macro? value))

;;; Data as text

(define (lispme:object->string value)
  (%written value))

(define (lispme:string->object string)
  (read (open-input-string string)))

;; Any value serves as the message.
(define (lispme:error message . irritants)
  (apply error (call-with-output-string (lambda (port) (display message port))) irritants))

;;; Numbers

(define (lispme:integer real)
  (exact (truncate real)))

(define (lispme:bit-and . integers) (apply bitwise-and integers))
(define (lispme:bit-or . integers) (apply bitwise-ior integers))
(define (lispme:bit-xor . integers) (apply bitwise-xor integers))
(define (lispme:bit-not integer) (bitwise-not integer))
(define (lispme:bit-shift integer count) (arithmetic-shift integer count))
