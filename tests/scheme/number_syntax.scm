;;; How numbers are read and written.

'(#x-ff #b101 #o17 #d10 #e1.5 #i1/4 #x#e10 #E#X10 +5 -0 4/6) ; => (-255 5 15 10 3/2 0.25 16 16 5 0 2/3)
'(1. .5 1e2 1E-2 1d2 15## 1#.# #e1e20) ; => (1.0 0.5 100.0 0.01 100.0 1500.0 10.0 100000000000000000000)
'(+i -i 2+0i 1/2-3/4i 1+2.0i +inf.0i -INF.0+nan.0i) ; => (+i -i 2 1/2-3/4i 1.0+2.0i 0.0+inf.0i -inf.0+nan.0i)
(list 2@0 (= 1@2 (make-polar 1 2))) ; => (2 #t)

;; An exponent appears only where it saves zeros.
'(1e6 1e7 123456e3 1e21 1e-7 1e-8 -0.0) ; => (1000000.0 1.0e+7 123456000.0 1.0e+21 0.0000001 1.0e-8 -0.0)
(list (+ 0.1 0.2) 5e-324 1e309 1e-400) ; => (0.30000000000000004 5.0e-324 +inf.0 0.0)

(define (numbers-among . texts) (map string->number texts))
(numbers-among "" "+" "." "e1" "1e" "1e+" "--1" "1/" "/2" "1/2.0" "1/0") ; => (#f #f #f #f #f #f #f #f #f #f #f)
(numbers-among "i" "2i" "1+2" "1+2ii" "1@" "1@+" "inf.0" "#e+inf.0" "1#1") ; => (#f #f #f #f #f #f #f #f #f)
(numbers-among "#" "#x" "#x#x1" "#e#i1" "#b2" " 1" "1 " "1\x3bb;") ; => (#f #f #f #f #f #f #f #f)
(list (string->number "ff" 16) (string->number "#d10" 2) (string->number "z" 36)) ; => (255 10 35)
(list (string->number "1e2" 16) (string->number "-1.1" 2)) ; => (482 -1.5)

(list (number->string -255 16) (number->string 3/4+i 2) (number->string 10.75 16)) ; => ("-ff" "11/100+i" "a.c")
(number->string 0.5 3) ; => "#i1/2"
(number->string 1 37) ; error: number->string: expected a radix from 2 to 36: 37
(string->number "1" 1) ; error: string->number: expected a radix from 2 to 36: 1
