;;; Characters, strings and symbols.

(list (char<? #\a #\b #\c) (char<? #\a #\c #\b) (char>=? #\b #\b #\a) (char-ci=? #\a #\A)) ; => (#t #f #t #t)
(map char-upcase '(#\a #\é #\1 #\ß)) ; => (#\A #\É #\1 #\ß)
(map char-alphabetic? '(#\a #\é #\× #\1)) ; => (#t #t #f #f)
(map digit-value '(#\0 #\9 #\a)) ; => (0 9 #f)
(map char-whitespace? '(#\space #\tab #\xa0 #\a)) ; => (#t #t #t #f)
(integer->char #xd800) ; error: integer->char: no character has this code
(integer->char #x110000) ; error: integer->char: no character has this code

;; A string that is given a character beyond Latin-1 stays the same object, and equal to its narrow twins.
(define s (make-string 3 #\a))
(define same s)
(string-set! s 1 #\λ)
(list same (string-length s) (string-ref s 1) (eq? s same)) ; => ("aλa" 3 #\λ #t)
(string-set! s 1 #\é)
(list (string=? s "aéa") (equal? s "aéa") (string<? s "aéb") (eq? (string->symbol s) 'aéa)) ; => (#t #t #t #t)
(let ((t (string-copy "abcde"))) (string-copy! t 1 "λμ") t) ; => "aλμde"
(let ((t (string-copy "abcde"))) (string-fill! t #\λ 3) t) ; => "abcλλ"
(let ((t (string-copy "abcde"))) (string-copy! t 1 t 0 3) t) ; => "aabce"
(let ((t (string-copy "abc"))) (string-copy! t 0 "λxy" 1) t) ; => "xyc"

(string-append "a" "" "λ" "é") ; => "aλé"
(substring "aλcd" 2 4) ; => "cd"
(substring "abc" 1 4) ; error: substring: index out of range: 4
(string-ref "abc" 3) ; error: string-ref: index out of range: 3
(string->list "aλc" 1) ; => (#\λ #\c)
(list->string '(#\a 1)) ; error: list->string: expected a character: 1
(list (string<? "" "a" "ab" "b" "é" "λ") (string>? "a" "a") (string-ci=? "Maß" "MASS")) ; => (#t #f #t)
(list (string-upcase "maß") (string-downcase "ÉA")) ; => ("MASS" "éa")
(string-map (lambda (a b) (if (char<? a b) a b)) "adc" "bb") ; => "ab"

(string->utf8 "aé€😀") ; => #u8(97 195 169 226 130 172 240 159 152 128)
(utf8->string #u8(97 195 169 226 130 172 240 159 152 128) 1) ; => "é€😀"
;; A stray byte, an overlong form, a surrogate and a sequence that is cut short.
(map char->integer (string->list (utf8->string #u8(255 224 128 128 237 160 128 226 130 97))))
; => (65533 65533 65533 65533 97)

(list (symbol->string 'λx) (string->symbol "a b") (symbol=? 'a 'a 'a) (symbol=? 'a 'a 'b)) ; => ("λx" |a b| #t #f)
(let ((name (symbol->string 'abc))) (string-set! name 0 #\x) 'abc) ; => abc
