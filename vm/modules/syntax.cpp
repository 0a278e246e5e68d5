// The special forms. Those that are macros are in library/syntax.scm.
#include "vm/compiler/keywords.h"
#include "vm/modules/modules.h"

namespace cradle::vm {

namespace {

constexpr SpecialForm kSpecialForms[] = {
    {0, "quote", "(quote datum)", nullptr, expand_quote},
    {1, "quasiquote", "(quasiquote template)", nullptr, expand_quasiquote},
    {2, "unquote", ""},
    {3, "unquote-splicing", ""},
    {4, "lambda", "(lambda parameters body...)", nullptr, expand_lambda},
    {5, "define", "(define name value) or (define (name parameter...) body...)", nullptr, expand_definition},
    {6, "begin", "(begin form...)", nullptr, expand_begin},
    {7, "else", ""},
    {8, "=>", ""},
    {9, "define-syntax", "(define-syntax name (syntax-rules ...))", nullptr, expand_define_syntax},
    {10, "syntax-rules", "(syntax-rules [ellipsis] (literal...) (pattern template)...)"},
    {11, "define-macro", "(define-macro (name parameter...) body...)", nullptr, expand_define_macro},
    {12, "lispme:macro", "(macro (name form) body...)", nullptr, expand_define_macro},
    {13, "import", "(import import-set...)", nullptr, expand_import},
    {14, "define-library", "(define-library (name...) declaration...)", nullptr, expand_define_library},
    {15, "%in-source", "(%in-source name form...)", nullptr, expand_begin},
    {16, "set!", "(set! name value)", nullptr, expand_set},
    {17, "if", "(if test then [else])", nullptr, expand_if},
    {18, "when", "(when test body...)", nullptr, expand_when},
    {19, "unless", "(unless test body...)", nullptr, expand_unless},
    {20, "and", "(and test...)", nullptr, expand_and},
    {21, "or", "(or test...)", nullptr, expand_or},
    {22, "cond", "(cond (test body...)... [(else body...)])", nullptr, expand_cond},
    {23, "case", "(case key ((datum...) body...)... [(else body...)])", nullptr, expand_case},
    {24, "let", "(let [name] ((variable value)...) body...)", nullptr, expand_let},
    {25, "let*", "(let* ((variable value)...) body...)", nullptr, expand_let_star},
    {26, "letrec", "(letrec ((variable value)...) body...)", nullptr, expand_letrec},
    {27, "letrec*", "(letrec* ((variable value)...) body...)", nullptr, expand_letrec},
    {28, "do", "(do ((variable start [step])...) (test result...) body...)", nullptr, expand_do},
    {29, "let-syntax", "(let-syntax ((name (syntax-rules ...))...) body...)", nullptr, expand_let_syntax},
    {30, "letrec-syntax", "(letrec-syntax ((name (syntax-rules ...))...) body...)", nullptr, expand_letrec_syntax},
    {31, "syntax-error", "(syntax-error message form...)", nullptr, expand_syntax_error},
    {32, "...", ""},
    {33, "_", ""},
    {34, "define-record-type",
     "(define-record-type name (constructor field...) predicate (field accessor [modifier])...)",
     rewrite_define_record_type},
    {35, "cond-expand", "(cond-expand (requirement form...)...)", rewrite_cond_expand},
    {36, "include", "(include file...)", rewrite_include},
    {37, "include-ci", "(include-ci file...)", rewrite_include_ci},
    {38, "%continuation", "(%continuation)", nullptr, expand_continuation},
    {39, "%tail-apply", "(%tail-apply procedure list)", nullptr, expand_tail_apply},
};
static_assert(slots_are_positions(kSpecialForms));
static_assert(kSpecialForms[static_cast<int>(Keyword::InSource)].name == std::string_view("%in-source"));

}  // namespace

constinit const Module kSyntax{.number = kSyntaxModule, .name = "syntax", .special_forms = kSpecialForms};

}  // namespace cradle::vm
