;;; Comparisons of characters and strings that ignore case.

(define (char-ci=? char . chars)
  (apply char=? (map char-foldcase (cons char chars))))

(define (char-ci<? char . chars)
  (apply char<? (map char-foldcase (cons char chars))))

(define (char-ci>? char . chars)
  (apply char>? (map char-foldcase (cons char chars))))

(define (char-ci<=? char . chars)
  (apply char<=? (map char-foldcase (cons char chars))))

(define (char-ci>=? char . chars)
  (apply char>=? (map char-foldcase (cons char chars))))

(define (string-ci=? string . strings)
  (apply string=? (map string-foldcase (cons string strings))))

(define (string-ci<? string . strings)
  (apply string<? (map string-foldcase (cons string strings))))

(define (string-ci>? string . strings)
  (apply string>? (map string-foldcase (cons string strings))))

(define (string-ci<=? string . strings)
  (apply string<=? (map string-foldcase (cons string strings))))

(define (string-ci>=? string . strings)
  (apply string>=? (map string-foldcase (cons string strings))))
