;;; What the reader takes and the printer gives.

(define (parse text) (read (open-input-string text)))
(define (shown print value) (call-with-output-string (lambda (port) (print value port))))

'(a . (b . (c))) ; => (a b c)
'[a (b) . #(c [])] ; => (a (b) . #(c ()))
'`(a ,b,@c) ; => (quasiquote (a (unquote b) (unquote-splicing c)))
'(#t #true #F #false #U8(1 #xff) #!eof) ; => (#t #t #f #f #u8(1 255) #<eof>)
'(1 -2 +.5 #x1F 1/2 1+ - ... +a .a x') ; => (1 -2 0.5 31 1/2 1+ - ... +a .a x')
'(a #;b #;#;c d #| e #| f |# |# . #;g h #;i) ; => (a . h)
(parse "\xfeff;#!/usr/bin/env cradle\r\xc;(a\xa0;b) ") ; => (a b)
(parse "(Ab #!fold-case Maß |Cd| #\\A #!no-fold-case Ef)") ; => (Ab mass Cd #\A Ef)

'(#\a #\( #\space #\Space #\x #\x41 #\λ #\nul #\x1 #\xa0 #\delete)
; => (#\a #\( #\space #\space #\x #\A #\λ #\null #\x1 #\xa0 #\delete)
"\a\b\t\n\r\"\\\|\x3bb;\x1;" ; => "\a\b\t\n\r\"\\|λ\x1;"
(parse "\"a\\  \r\n   b\r\nc\"") ; => "ab\nc"
(map string->symbol '("" "." "1" "+i" "-nan.0x" "a b" "a|b" "#a" "a#" "'a" "a\n" "“a"))
; => (|| |.| |1| |+i| |-nan.0x| |a b| |a\|b| |#a| a# |'a| |a\n| |“a|)
(shown display '("a" #\b |c d| #("e"))) ; => "(a b c d #(e))"

;; Labels: write uses them for cycles, write-shared for all that is shared.
(parse "#0=(a . #0#)") ; => #0=(a . #0#)
(parse "(x . #7=#(#7# #1='#1# #007#))") ; => (x . #0=#(#0# #1=(quote #1#) #0#))
(parse "#0=(#1=#0# #1#)") ; => #0=(#0# #0#)
(parse "(#0=(1) #0# . #0#)") ; => ((1) (1) 1)
(shown write-shared (parse "(#0=(1) #0# . #0#)")) ; => "(#0=(1) #0# . #0#)"
(parse "#0=(#1=(a) #1# #0#)") ; => #0=((a) (a) #0#)
(shown display (parse "(\"a\" . #0=(b . #0#))")) ; => "(a . #0=(b . #0#))"

;; Trouble is reported where it starts.
(parse "\n (define (f x)\n  (g x)") ; error: this parenthesis is never closed: (line 2 column 2)
(parse "  )") ; error: this ) closes nothing: (line 1 column 3)
(parse "(a\r\n[b)") ; error: this ) should be a ], to close the [ on line: 2 (line 2 column 3)
(parse "(λ \"abc)") ; error: this string is never closed: (line 1 column 4)
(parse "\"abc”") ; error: a typographic quote does not close it
(parse "(f “abc”)") ; error: this is a typographic quote; Scheme needs the plain " or ': #\“ (line 1 column 4)
(parse "#| a #| b |#") ; error: this #| comment is never closed by |#: (line 1 column 1)
(parse "\"C:\\data\"") ; error: unknown escape; write \\ for a backslash before: #\d (line 1 column 4)
(parse "\"\\x41\"") ; error: \x takes the hexadecimal code
(parse "#\\xd800") ; error: no character has this name
(parse "#\\spaec") ; error: no character has this name: "spaec"
(parse "#:key") ; error: this is neither a number nor other # syntax: "#:key"
(parse "#u8(1 256)") ; error: a bytevector holds only integers from 0 to 255: 256
(parse "(. a)") ; error: a dot belongs before the last datum of a list
(parse "#(a . b)") ; error: a dot belongs before the last datum of a list
(parse "(a . b c)") ; error: only one datum may follow the dot
(parse "(a ')") ; error: a datum is missing before the end of this list
(parse "'") ; error: the text ends where a datum has to follow
(parse "#1#") ; error: no datum before this has its label
(parse "#1=#1#") ; error: a label cannot stand for just itself
(guard (trouble (#t (read-error? trouble))) (parse ")")) ; => #t
