;;; A counter goes round a ring of 1,000 processes, 2,000 times. The prelude gives spawn, self, ! and ?.

(define (relay next)
  (spawn (lambda () (let pass () (! next (+ (?) 1)) (pass)))))

(define first
  (do ((made 1 (+ made 1))
       (next (self) (relay next)))
      ((= made 1000) next)))

(benchmark 1
           (lambda ()
             (do ((round 0 (+ round 1))
                  (count 0 (begin (! first (+ count 1)) (?))))
                 ((= round 2000) count)))
           2000000)
