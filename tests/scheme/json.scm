;;; Reading and writing JSON.

(string->json " {\"a\": [1, -2.5e1, true, false, null], \"b c\": {}, \"\": []} ")
; => ((a . #(1 -25.0 #t #f null)) (|b c|) (|| . #()))
(string->json "[0, -0.0, 12345678901234567890, 1E2]") ; => #(0 -0.0 12345678901234567890 100.0)
(string->json "\"\\\"\\\\\\/\\b\\f\\n\\r\\t\\u00e9\\ud83d\\uDE00\"") ; => "\"\\/\b\xc;\n\r\té😀"
(let* ((port (open-input-string "1 [2]\n")) (a (json-read port)) (b (json-read port)))
  (list a b (json-read port))) ; => (1 #(2) #<eof>)

(define (refused? text) (guard (trouble (#t #t)) (string->json text) #f))
(remove refused? '("" "[1,]" "[,1]" "{\"a\":1,}" "{a:1}" "{\"a\" 1}" "01" "1." ".5" "+1" "-" "1e" "1e999" "tru" "nulls"
                   "'a'" "\"a" "\"\n\"" "\"\\x\"" "\"\\u12\"" "\"\\u+123\"" "\"\\ud800\"" "\"\\udc00\""
                   "\"\\ud800\\u0041\"" "[1 2]" "[1}" "1 2" "// no\n1" "NaN")) ; => ()
(string->json "[1,\n 2 3]") ; error: json-read: expected a comma or ], and found: #\3 (line 2 column 4)

(begin (json-write '((a . #(1 2.5 1/4 #t null)) ("b" . "x\"\n\x1;λ") (c))) (newline))
; prints: {"a":[1,2.5,0.25,true,null],"b":"x\"\n\u0001λ","c":{}}
(let ((value #(1e21 1e-7 -0.5 ((k . #())))))
  (equal? value (string->json (json->string value)))) ; => #t
(json->string +nan.0) ; error: JSON has no form for this value: +nan.0
(json->string '(1 2)) ; error: an array is a vector
(let ((v (vector 0))) (vector-set! v 0 v) (json->string v)) ; error: JSON has no form for circular data
