;;; Layouts. A resource database is data, which docs/forms.md describes. It is checked once and kept as records, and
;;; each dialog works on a copy of its form. The names of the fields are the keys in the view of the screen.

(define-record-type %form
  (%make-form id rect title controls menus focus)
  #f
  (id %form-id)
  (rect %form-rect)
  (title %form-title %set-form-title!)
  (controls %form-controls)
  (menus %form-menus)                    ; Each is (title (id label) ...).
  (focus %form-focus %set-form-focus!))  ; The id of a field, or #f.

(define-record-type %control
  (%make-control kind id rect flags link text items value visible)
  #f
  (kind %control-kind)
  (id %control-id)
  (rect %control-rect)
  (flags %control-flags)
  (link %control-link)                        ; A pop-up's list, the group of a check box or a push button, or #f.
  (text %control-text %set-control-text!)
  (items %control-items %set-control-items!)
  (value %control-value %set-control-value!)  ; On or off; for a list, the index that is selected or #f.
  (visible %control-visible? %set-control-visible!))

(define (%copy-form form)
  (define (copy control)
    (%make-control (%control-kind control) (%control-id control) (%control-rect control) (%control-flags control)
                   (%control-link control) (%control-text control) (%control-items control) (%control-value control)
                   (%control-visible? control)))
  (%make-form (%form-id form) (%form-rect form) (%form-title form) (map copy (%form-controls form)) (%form-menus form)
              #f))

;; #f unless the form, which may be #f too, has a control with that id and of one of those kinds.
(define (%find-control form id kinds)
  (and form
       (find (lambda (control) (and (eqv? (%control-id control) id) (memq (%control-kind control) kinds)))
             (%form-controls form))))

(define (%flagged? control flag)
  (memq flag (%control-flags control)))

;;; Checking

;; Each kind of control, and its flags besides `hidden`.
(define %control-kinds
  '((label bold large center right)
    (field bold large center right read-only numeric multi-line)
    (button repeating default)
    (checkbox on)
    (push-button on)
    (list)
    (popup)))

(define (%layout-error what datum)
  (%screen-error 'resdb what datum))

(define (%within? number least most)
  (and (exact-integer? number) (<= least number most)))

(define (%layout-id datum)
  (if (%within? datum 0 65535) datum (%layout-error "expected an id from 0 to 65535" datum)))

(define (%layout-rect datum)
  (if (and (list? datum) (= (length datum) 4) (every (lambda (number) (%within? number 0 160)) datum))
      (list-copy datum)
      (%layout-error "expected a rectangle (x y width height) of numbers from 0 to 160" datum)))

(define (%starts-with? datum keyword least-length)
  (and (list? datum) (>= (length datum) least-length) (eq? (car datum) keyword)))

(define (%check-unique ids what)
  (unless (null? ids)
    (when (memv (car ids) (cdr ids)) (%layout-error what (car ids)))
    (%check-unique (cdr ids) what)))

(define (%layout-control datum)
  (let* ((row (or (find (lambda (row) (%starts-with? datum (car row) 3)) %control-kinds)
                  (%layout-error "expected a menu, or a control as (kind id (x y width height) ...)" datum)))
         (kind (car row))
         (options (cdddr datum))
         (texts (map string-copy (filter string? options)))
         (link (find pair? options)))
    (define (allowed? option)
      (cond ((string? option) (or (eq? kind 'list) (= (length texts) 1)))
            ((symbol? option) (or (eq? option 'hidden) (memq option (cdr row))))
            (else (and (eq? option link)
                       (memq kind '(popup checkbox push-button))
                       (%starts-with? option (if (eq? kind 'popup) 'list 'group) 2)))))
    (unless (every allowed? options)
      (%layout-error "this control cannot have the option" (list datum (car (remove allowed? options)))))
    (%make-control kind (%layout-id (cadr datum)) (%layout-rect (caddr datum))
                   (filter (lambda (option) (and (symbol? option) (not (memq option '(on hidden))))) options)
                   (and link (%layout-id (cadr link)))
                   (if (eq? kind 'list) "" (%optional texts ""))
                   (if (eq? kind 'list) texts '())
                   (and (memq 'on options) #t)
                   (not (memq 'hidden options)))))

(define (%layout-menu datum)
  (define (item datum)
    (if (and (list? datum) (= (length datum) 2))
        (list (%layout-id (car datum)) (%as-text (cadr datum)))
        (%layout-error "expected an item of a menu as (id \"label\")" datum)))
  (cons (%as-text (cadr datum)) (map item (cddr datum))))

(define (%layout-form datum)
  (define (menu? part) (%starts-with? part 'menu 2))
  (unless (and (%starts-with? datum 'form 4) (string? (cadddr datum)))
    (%layout-error "expected (form id (x y width height) \"title\" ...)" datum))
  (let* ((controls (map %layout-control (remove menu? (cddddr datum))))
         (form (%make-form (%layout-id (cadr datum)) (%layout-rect (caddr datum)) (string-copy (cadddr datum))
                           controls (map %layout-menu (filter menu? (cddddr datum))) #f)))
    (%check-unique (map %control-id controls) "two controls of one form have the id")
    (for-each (lambda (control)
                (when (and (eq? (%control-kind control) 'popup) (not (%popup-list form control)))
                  (%layout-error "a pop-up needs (list id), for a list of its form" (%control-id control))))
              controls)
    form))

(define (%popup-list form popup)
  (%find-control form (%control-link popup) '(list)))

;;; Resource databases

;; It takes the place of any that has the name. Dialogs that are open stay as they are.
(define (add-resdb name layouts)
  (unless (and (string? name) (list? layouts))
    (%layout-error "expected a name and a list of forms" (list name layouts)))
  (let ((forms (map %layout-form layouts)))
    (%check-unique (map %form-id forms) "two forms have the id")
    (%set-screen-resdbs! (%screen)
                         (alist-cons (string-copy name) forms (alist-delete name (%screen-resdbs (%screen)))))))

;; So a file of layouts is also a program, to load or to include.
(define-syntax resdb
  (syntax-rules ()
    ((_ name layout ...) (add-resdb name '(layout ...)))))

(define (%read-resdb name)
  (let* ((file-name (string-append name ".resdb"))
         (datum (if (file-exists? file-name)
                    (read (%open-source file-name))
                    (%screen-error 'set-resdb "load or include its file first; there is no resdb called" name))))
    (unless (%starts-with? datum 'resdb 2) (%layout-error "expected (resdb \"name\" form ...) in" file-name))
    (add-resdb name (cddr datum))))

(define (set-resdb name)
  (unless (string? name) (%screen-error 'set-resdb "expected a string" name))
  (unless (assoc name (%screen-resdbs (%screen))) (%read-resdb name))
  (%set-screen-resdb! (%screen) (string-copy name))
  #t)

(define (%form-to-open who id)
  (let ((chosen (assoc (%screen-resdb (%screen)) (%screen-resdbs (%screen)))))
    (unless chosen (%screen-error who "call set-resdb before opening a form" id))
    (%copy-form (or (find (lambda (form) (eqv? (%form-id form) id)) (cdr chosen))
                    (%screen-error who (string-append (%written (car chosen)) " has no form") id)))))
