// define-record-type, as definitions of small procedures over four primitives.
#include "vm/compiler/expander.h"
#include "vm/modules/modules.h"

namespace cradle::vm {

namespace {

class RecordDefinitions {
 public:
  RecordDefinitions(Expander& expander, Value form)
      : expander_(expander),
        vm_(expander.vm()),
        form_(form),
        fields_(vm_),
        type_(vm_),
        record_(vm_),
        definitions_(vm_) {}

  Value rewrite() {
    const Value name = part(vm_, form_, 1);
    ListBuilder fields(vm_);
    for (const Value field : Items(vm_, parts_from(vm_, form_, 4))) fields.add(first_of(field));
    fields_ = fields.finish();
    record_ = library_identifier(vm_, "record");

    define_type(name);
    define_constructor(part(vm_, form_, 2));
    if (part(vm_, form_, 3).is_true())
      define_procedure(part(vm_, form_, 3), vm_.list({record_}), kIsInstancePrimitive, {record_, type_});
    std::uint32_t slot = 0;
    for (const Value field : Items(vm_, parts_from(vm_, form_, 4))) define_accessors(field, Value::count(++slot));
    return vm_.cons(keyword(Keyword::Begin), definitions_.finish());
  }

 private:
  static Value primitive(BuiltinId id) { return Value::builtin(Family::Primitive, id); }

  // Of `name` or (name ...).
  Value first_of(Value part) {
    const Value name = part.is_pair() ? vm_.car(part) : part;
    return is_identifier(vm_, name) ? name : expander_.reject(form_);
  }

  void define(Value name, Value value) {
    if (!is_identifier(vm_, name)) expander_.reject(form_);
    definitions_.add(vm_.list({keyword(Keyword::Define), name, value}));
  }

  // The procedures must not reach the type through its name, which the constructor may share. At top level the form
  // runs once, so the type can be made now and be a constant in them.
  void define_type(Value name) {
    const Root names(vm_, strip_aliases(vm_, fields_));
    if (expander_.is_top_level()) {
      type_ = vm_.make_tuple(Kind::RecordType, {base_name(vm_, name), names});
    } else {
      type_ = make_alias(vm_, name, expander_.environment());
      const Root quoted_name(vm_, vm_.list({keyword(Keyword::Quote), name}));
      define(type_,
             vm_.list({primitive(kMakeRecordTypePrimitive), quoted_name, vm_.list({keyword(Keyword::Quote), names})}));
    }
    define(name, type_);
  }

  void define_procedure(Value name, Value parameters, BuiltinId id, std::initializer_list<Value> arguments,
                        Value more = kNil) {
    const Root kept(vm_, parameters);
    const Value call = vm_.cons(primitive(id), vm_.list(arguments, more));
    define(name, vm_.list({keyword(Keyword::Lambda), parameters, call}));
  }

  // A bare name takes every field.
  void define_constructor(Value specification) {
    if (specification == kFalse) return;
    const Value parameters = specification.is_pair() ? vm_.cdr(specification) : *fields_;
    for (const Value parameter : Items(vm_, parameters)) {
      if (!contains(vm_, fields_, parameter)) expander_.fail("the constructor names no field of the type", parameter);
    }
    ListBuilder values(vm_);
    for (const Value field : Items(vm_, fields_)) values.add(contains(vm_, parameters, field) ? field : kFalse);
    define_procedure(first_of(specification), parameters, kMakeInstancePrimitive, {type_}, values.finish());
  }

  void define_accessors(Value field, Value slot) {
    if (!field.is_pair()) return;
    const std::uint32_t length = list_length(vm_, field).value_or(UINT32_MAX);
    if (length > 3) expander_.reject(form_);
    if (length > 1) define_procedure(part(vm_, field, 1), vm_.list({record_}), kFieldPrimitive, {record_, type_, slot});
    if (length > 2) {
      const Root value(vm_, library_identifier(vm_, "value"));
      define_procedure(part(vm_, field, 2), vm_.list({record_, value}), kSetFieldPrimitive,
                       {record_, type_, slot, value});
    }
  }

  Expander& expander_;
  Vm& vm_;
  Value form_;
  Root fields_;
  Root type_;    // A form that gives the type.
  Root record_;  // The parameter of the procedures.
  ListBuilder definitions_;
};

}  // namespace

Value rewrite_define_record_type(Expander& expander, Value form) {
  return expander.has_parts(form, 3) ? RecordDefinitions(expander, form).rewrite() : kFailed;
}

}  // namespace cradle::vm
