;;; Reading and changing the controls of the dialog on top. Any process may, so one can also do it from a REPL.

(define (%front-dialog who)
  (let ((window (%front-window)))
    (if (%window-form window) window (%screen-error who "no dialog is open"))))

(define (%front-form who)
  (%window-form (%front-dialog who)))

(define (%front-control who id kinds)
  (or (%find-control (%front-form who) id kinds)
      (%screen-error who
                     (string-append "form " (number->string (%form-id (%front-form who))) " has no "
                                    (if (null? (cdr kinds)) (symbol->string (car kinds)) "such control"))
                     id)))

;; Each of these returns its last argument, so a handler that ends with one has handled its event.

(define (frm-show id visible)
  (%set-control-visible! (%front-control 'frm-show id (map car %control-kinds)) (and visible #t))
  visible)

(define (frm-set-title title)
  (%set-form-title! (%front-form 'frm-set-title) (%as-text title))
  title)

;;; Fields

(define (frm-get-focus)
  (%form-focus (%front-form 'frm-get-focus)))

(define (frm-set-focus id)
  (when id (%front-control 'frm-set-focus id '(field)))
  (%set-form-focus! (%front-form 'frm-set-focus) id)
  id)

(define (fld-get-text id)
  (string-copy (%control-text (%front-control 'fld-get-text id '(field)))))

(define (fld-set-text id value)
  (%set-control-text! (%front-control 'fld-set-text id '(field)) (%as-text value))
  value)

;;; Buttons and check boxes

(define (ctl-get-val id)
  (%control-value (%front-control 'ctl-get-val id '(button checkbox push-button))))

(define (ctl-set-val id on)
  (%switch! (%front-form 'ctl-set-val) (%front-control 'ctl-set-val id '(checkbox push-button)) (and on #t))
  on)

;; At most one control of a group is on.
(define (%switch! form control on)
  (when (and on (%control-link control))
    (for-each (lambda (other)
                (when (and (eqv? (%control-link other) (%control-link control))
                           (not (eq? (%control-kind other) 'popup)))
                  (%set-control-value! other #f)))
              (%form-controls form)))
  (%set-control-value! control on))

(define (ctl-set-label id label)
  (%set-control-text! (%front-control 'ctl-set-label id '(label button checkbox push-button popup)) (%as-text label))
  label)

;;; Lists

(define (%has-item? control index)
  (%within? index 0 (- (length (%control-items control)) 1)))

(define (lst-set-list id items)
  (let ((control (%front-control 'lst-set-list id '(list))))
    (unless (list? items) (%screen-error 'lst-set-list "expected a list" items))
    (%set-control-value! control #f)
    (%set-control-items! control (map %as-text items))
    items))

(define (lst-get-sel id)
  (%control-value (%front-control 'lst-get-sel id '(list))))

(define (lst-set-sel id index)
  (let ((control (%front-control 'lst-set-sel id '(list))))
    (when (and index (not (%has-item? control index))) (%screen-error 'lst-set-sel "the list has no item" index))
    (%set-control-value! control index)
    index))

(define (lst-get-text id index)
  (let ((control (%front-control 'lst-get-text id '(list))))
    (and (%has-item? control index)
         (string-copy (list-ref (%control-items control) index)))))
