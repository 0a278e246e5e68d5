;;; Helpers for strings, and format.

(list (string-index "hello" #\l) (string-index "hello" #\l 3) (string-index "hello" char-numeric?)) ; => (2 3 #f)
(string-index-right "hello" #\l) ; => 3
(list (string-search "lo" "hello lo") (string-search "lo" "hello lo" 4) (string-search "x" "")) ; => (3 6 #f)
(list (string-contains "aλb" "λb") (string-contains "abc" "")) ; => (1 0)
(list (string-prefix? "ab" "abc") (string-prefix? "abcd" "abc") (string-suffix? "bc" "abc")) ; => (#t #f #t)
(list (string-join '("a" "b")) (string-join '("a" "" "b") ", ") (string-join '())) ; => ("a b" "a, , b" "")
(string-split "a,,b," #\,) ; => ("a" "" "b" "")
(string-split "a::b:c" "::") ; => ("a" "b:c")
(string-split "  two  words\n") ; => ("two" "words")
(string-split "abc" "") ; error: string-split: the separator is empty
(map (lambda (trim) (trim " a ")) (list string-trim string-trim-right string-trim-both)) ; => ("a " " a" "a")
(list (string-trim-both "  ") (string-trim-both "--a-" #\-)) ; => ("" "a")
(list (string-pad "7" 3 #\0) (string-pad "1234" 2) (string-pad-right "ab" 3)) ; => ("007" "34" "ab ")
(string-reverse "aλb") ; => "bλa"

(format "~a and ~s~~~%" "x" "y") ; => "x and \"y\"~\n"
(format #f "~d ~x ~o ~b" 10 255 8 5) ; => "10 ff 10 101"
(format #t "~a~%" '(1 "two")) ; prints: (1 two)
(call-with-output-string (lambda (port) (format port "<~a>" 1))) ; => "<1>"
(format "~a ~a" 1) ; error: format: too few arguments
(format "~a" 1 2) ; error: format: too many arguments
(format "~q" 1) ; error: format: expected one of
(format "100~") ; error: format: the template ends in ~
(format 5) ; error: format: expected a template string: 5
