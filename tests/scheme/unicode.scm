;;; Classes and cases beyond Latin-1.
;; needs: host

(map char-upcase '(#\λ #\я #\ÿ #\ā #\Ā #\x10428)) ; => (#\Λ #\Я #\Ÿ #\Ā #\Ā #\𐐀)
(map char-foldcase '(#\Σ #\ς #\ſ)) ; => (#\σ #\σ #\s)
(map char-alphabetic? '(#\λ #\字 #\€ #\😀)) ; => (#t #t #f #f)
(map digit-value '(#\x664 #\xae6 #\x1d7d9 #\½)) ; => (4 0 1 #f)
(string-upcase "ﬃ ǰ") ; => "FFI J̌"
(string-downcase "ΟΔΟΣ Σ ΑΣ.Α") ; => "οδος σ ασ.α"
(string-ci=? "ΟΔΟΣ" "οδος") ; => #t

;; Over all characters: upper and lower case exclude each other, and a change of case changes nothing the second time.
(define (odd-one? char)
  (or (and (char-upper-case? char) (char-lower-case? char))
      (not (char=? (char-upcase char) (char-upcase (char-upcase char))))
      (not (char=? (char-downcase char) (char-downcase (char-downcase char))))
      (not (char=? (char-foldcase char) (char-foldcase (char-foldcase char))))))
(do ((code 0 (if (= code #xd7ff) #xe000 (+ code 1)))
     (odd '() (if (odd-one? (integer->char code)) (cons code odd) odd)))
    ((> code #x10ffff) odd)) ; => ()
