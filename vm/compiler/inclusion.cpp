// Bringing in other text: reading sources, include, and cond-expand.
#include <algorithm>

#include "vm/compiler/descent.h"
#include "vm/compiler/libraries.h"
#include "vm/image/atoms.h"
#include "vm/interpreter/evaluation.h"
#include "vm/text/ports.h"
#include "vm/text/string_sink.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

// Each srfi-N is also a library.
constexpr std::array kFeatures{"r7rs",         "cradle",  "exact-closed",  "exact-complex", "ieee-float",
                               "full-unicode", "ratios",  "little-endian", "srfi-0",        "srfi-1",
                               "srfi-6",       "srfi-8",  "srfi-9",        "srfi-11",       "srfi-16",
                               "srfi-23",      "srfi-27", "srfi-28",       "srfi-30",       "srfi-34",
                               "srfi-39",      "srfi-62", "srfi-69",       "srfi-87",       "srfi-151"};

// The text of a file that came with the running evaluation, or #f.
Value attached_source(const Vm& vm, Value name) {
  for (const Value attachment : Items(vm, vm.slot(vm.evaluation(), EvaluationSlot::Attachments))) {
    if (vm.text(vm.car(attachment)) == vm.text(name)) return vm.cdr(attachment);
  }
  return kFalse;
}

Value hash_of(const Heap& heap, Value text) { return Value::count(hash_name(heap.text(text)) & Value::kMaxFixnum); }

// A relative name starts from the folder of the source that gives it.
Value beside(Vm& vm, Value source_name, Value file_name) {
  StringSink path(vm);
  const std::size_t folder_size = vm.text(source_name).rfind('/') + 1;
  if (StringView(vm, file_name)[0] != '/')
    put_text(vm, source_name, path, {0, static_cast<std::uint32_t>(folder_size)});
  put_text(vm, file_name, path);
  return path.to_bytevector();
}

Value rewrite_inclusion(Expander& expander, Value form, bool fold_case) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 1)) return kFailed;
  ListBuilder files(vm);
  for (const Value file_name : Items(vm, vm.cdr(form))) {
    if (!is_string(vm, file_name)) return expander.reject(form);
    const Root name(vm, beside(vm, expander.source_name(), file_name));
    const Value text = source_text(vm, name);
    if (vm.failed()) return kFailed;
    files.add(read_source(expander, name, text, fold_case));
  }
  return vm.cons(keyword(Keyword::Begin), files.finish());
}

bool is_met(Expander& expander, Value requirement) {
  Vm& vm = expander.vm();
  const Descent descent(vm);
  if (descent.failed()) return false;
  if (requirement.is_atom()) {
    const std::string_view name = vm.text(requirement);
    return name == "else" || (name == "lispme" && vm.dialect() == Dialect::LispMe) || has_feature(name);
  }
  const auto is = [&](const char* word) { return is_spelled(vm, vm.car(requirement), word); };
  if (is("library") && parts_from(vm, requirement, 2) == kNil) return has_library(vm, part(vm, requirement, 1));
  if (is("not") && parts_from(vm, requirement, 2) == kNil) return !is_met(expander, part(vm, requirement, 1));
  const bool needs_all = is("and");
  if (!needs_all && !is("or")) expander.fail("cond-expand: not a requirement", requirement);
  for (const Value each : Items(vm, vm.cdr(requirement))) {
    if (is_met(expander, each) != needs_all) return !needs_all;
  }
  return needs_all;
}

}  // namespace

bool has_source(Vm& vm, Value name) {
  Files* files = vm.host().files();
  return attached_source(vm, name).is_true() || (files != nullptr && files->exists(vm.text(name)));
}

Value source_text(Vm& vm, Value name) {
  if (const Value attached = attached_source(vm, name); attached.is_true()) return attached;
  const Result<Value> text = read_source_file(vm, name);
  if (text.ok()) return *text;
  return vm.fail(
      {FaultKind::File, "cannot read the file:", text.status().prose(), {utf8_to_string(vm, name), kUnbound}});
}

Value read_source(Expander& expander, Value name, Value text, bool fold_case) {
  Vm& vm = expander.vm();
  const Expander::Context context(expander);
  expander.set_source_name(name);
  const Root port(vm, open_source_port(vm, text, fold_case || vm.root_record().fold_case));
  expander.set_files_read(vm.cons(vm.cons(name, hash_of(vm, text)), expander.files_read()));
  return vm.list({keyword(Keyword::InSource), name}, read_forms(expander, port, UINT32_MAX));
}

bool has_any_changed(Vm& vm, Value files) {
  for (const Value file : Items(vm, files)) {
    if (has_source(vm, vm.car(file)) && hash_of(vm, source_text(vm, vm.car(file))) != vm.cdr(file)) return true;
  }
  return false;
}

Value rewrite_include(Expander& expander, Value form) { return rewrite_inclusion(expander, form, false); }
Value rewrite_include_ci(Expander& expander, Value form) { return rewrite_inclusion(expander, form, true); }

Value rewrite_cond_expand(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 0)) return kFailed;
  for (const Value clause : Items(vm, vm.cdr(form))) {
    if (!clause.is_pair()) return expander.reject(form);
    const Root requirement(vm, strip_aliases(vm, vm.car(clause)));
    if (is_met(expander, requirement)) return vm.cons(keyword(Keyword::Begin), vm.cdr(clause));
  }
  return vm.list({keyword(Keyword::Begin)});
}

bool has_feature(std::string_view name) { return std::ranges::find(kFeatures, name) != kFeatures.end(); }

Value list_features(Heap& heap) {
  ListBuilder features(heap);
  for (const std::string_view feature : kFeatures) features.add(heap.intern(feature));
  if (heap.dialect() == Dialect::LispMe) features.add(heap.intern("lispme"));
  return features.finish();
}

}  // namespace cradle::vm
