// define-library and import.
//
// Every top level sees all the builtins, so importing a standard library matters only where it renames. A library of
// the program's own is a top level that the image keeps. Defining it again reuses its variables, so code that imported
// them goes on with the new definitions.
#include "vm/compiler/libraries.h"

#include <algorithm>

#include "vm/compiler/descent.h"
#include "vm/compiler/globals.h"
#include "vm/equivalence.h"
#include "vm/interpreter/evaluation.h"
#include "vm/modules/modules.h"
#include "vm/text/printer.h"
#include "vm/text/string_sink.h"
#include "vm/text/strings.h"

namespace cradle::vm {

namespace {

constexpr std::array kStandardLibraries{"base",    "case-lambda", "char", "complex",         "cxr",  "eval", "file",
                                        "inexact", "lazy",        "load", "process-context", "read", "repl", "time",
                                        "write",   "r5rs"};

bool is_builtin_library(Heap& heap, Value name) {
  const Value second = part(heap, name, 1);
  if (is_spelled(heap, heap.car(name), "cradle")) return heap.cdr(name) == kNil;
  if (parts_from(heap, name, 2) != kNil) return false;
  if (is_spelled(heap, heap.car(name), "srfi") && second.is_fixnum()) {
    StringSink feature(heap);
    feature.put("srfi-");
    feature.put_number(second.as_count());
    return has_feature(feature.text());
  }
  return is_spelled(heap, heap.car(name), "scheme") &&
         std::any_of(kStandardLibraries.begin(), kStandardLibraries.end(),
                     [&](const char* each) { return is_spelled(heap, second, each); });
}

Value find_library(Vm& vm, Value name) {
  for (const Value library : Items(vm, vm.root(RootSlot::Libraries))) {
    if (equal(vm, vm.slot(library, EnvironmentSlot::Name), name)) return library;
  }
  return kFalse;
}

// Library (a b) is in the file a/b.sld.
Value file_name_of(Vm& vm, Value name) {
  StringSink path(vm);
  for (Items parts(vm, name); parts != Items::end(); ++parts) {
    print(vm, *parts, PrintStyle::Display, path, UINT8_MAX);
    path.put(vm.cdr(parts.rest()).is_pair() ? "/" : ".sld");
  }
  return path.to_bytevector();
}

Value current_evaluation(const Vm& vm) { return Value::count(static_cast<std::uint32_t>(id_of(vm, vm.evaluation()))); }

// The names that an import set offers.
class ImportSet {
 public:
  ImportSet(Expander& expander, Chain& initialisation)
      : expander_(expander),
        vm_(expander.vm()),
        initialisation_(initialisation),
        bindings_(vm_),
        prefix_(vm_, kFalse) {}

  void read(Value set) {
    const Descent descent(vm_);
    if (descent.failed() || !list_length(vm_, set) || set == kNil) return reject(set);
    if (!part(vm_, set, 1).is_pair()) return read_library(set);
    read(part(vm_, set, 1));
    const Value operands = parts_from(vm_, set, 2);
    if (is_spelled(vm_, vm_.car(set), "only")) return keep_only(operands);
    if (is_spelled(vm_, vm_.car(set), "rename")) return rename(operands);
    if (is_spelled(vm_, vm_.car(set), "prefix") && vm_.car(operands).is_atom() && vm_.cdr(operands) == kNil)
      return add_to_names(vm_.car(operands));
    if (!is_spelled(vm_, vm_.car(set), "except")) return reject(set);
    for (const Value name : Items(vm_, operands)) take(name);
  }

  void bind_in(Value top) {
    if (prefix_->is_true() && vm_.length(prefix_) != 0) add_prefix(vm_, top, prefix_);
    for (const Value entry : Items(vm_, bindings_)) {
      const bool is_there_already = vm_.slot(vm_.cdr(entry), AliasSlot::Identifier) == vm_.car(entry) &&
                                    !vm_.cdr(entry).is_pair() &&
                                    vm_.slot(vm_.cdr(entry), AliasSlot::Environment) == kLibraryTop;
      if (!is_there_already && !vm_.failed()) bind_at(vm_, top, vm_.car(entry), vm_.cdr(entry));
    }
  }

 private:
  void reject(Value set) { expander_.fail("import: not an import set", set); }

  void read_library(Value name) {
    if (is_builtin_library(vm_, name) && find_library(vm_, name) == kFalse) {
      prefix_ = vm_.intern("");
      return;
    }
    for (const Value importer : Items(vm_, expander_.open_libraries())) {
      if (equal(vm_, importer, name)) expander_.fail("import: this library leads back to itself", name);
    }
    if (!vm_.failed()) load_if_new(name);
    const Value library = find_library(vm_, name);
    if (library == kFalse) expander_.fail("import: no such library", name);
    for (const Value entry : Items(vm_, vm_.slot(library, EnvironmentSlot::Exports))) {
      const Value binding = binding_at(vm_, library, vm_.cdr(entry));
      bindings_ = vm_.cons(
          vm_.cons(vm_.car(entry), binding.is_true() ? binding : make_alias(vm_, vm_.cdr(entry), library)), bindings_);
    }
  }

  // Compiles the library's file, unless the library was made from the same texts: its own, those that it includes, and
  // those of the libraries that it imports.
  void load_if_new(Value name) {
    const Value known = find_library(vm_, name);
    const Root file_name(vm_, file_name_of(vm_, name));
    const bool is_fresh = known.is_true() && vm_.slot(known, EnvironmentSlot::Opened) == current_evaluation(vm_);
    Root stamp(vm_, vm_.slot(known, EnvironmentSlot::Stamp));
    const bool has_run = vm_.car(stamp).is_pair();
    if (!is_fresh && has_source(vm_, file_name) && (!has_run || has_any_changed(vm_, stamp))) {
      stamp = compile(name, file_name);
    }
    const Value before = expander_.files_read();
    for (const Value file : Items(vm_, stamp)) {
      if (file.is_pair() && !contains(vm_, before, file))
        expander_.set_files_read(vm_.cons(file, expander_.files_read()));
    }
  }

  // Returns the files that it read.
  Value compile(Value name, Value file_name) {
    const Root others(vm_, expander_.files_read());
    const Root text(vm_, source_text(vm_, file_name));
    if (vm_.failed()) return kFailed;
    expander_.set_files_read(kNil);
    const Value forms = vm_.cons(read_source(expander_, file_name, text, false), kNil);
    initialisation_.add(NodeKind::Then, kFalse, expander_.expand_body(forms));
    const Root stamp(vm_, expander_.files_read());
    expander_.set_files_read(others);
    const Value library = find_library(vm_, name);
    vm_.set_slot(library, EnvironmentSlot::Stamp, vm_.cons(kFalse, stamp));
    initialisation_.add(NodeKind::Then, kFalse,
                        expander_.call_primitive(kStampLibraryPrimitive, vm_.list({library, stamp})));
    return stamp;
  }

  // Removes a name from the set, and returns its binding.
  Value take(Value name) {
    const Value entry = assq(vm_, name, bindings_);
    if (entry.is_true()) {
      bindings_ = remove_in_place(vm_, bindings_, entry);
      return vm_.cdr(entry);
    }
    if (prefix_->is_true() && name.is_atom() && vm_.text(name).starts_with(vm_.text(prefix_))) {
      StringSink rest(vm_);
      put_text(vm_, name, rest, {vm_.length(prefix_)});
      if (find_builtin(vm_.toolkit(), rest.text(), Audience::R7rs).exists())
        return make_alias(vm_, rest.to_atom(), kLibraryTop);
    }
    return expander_.fail("import: the library does not export", name);
  }

  void keep_only(Value names) {
    ListBuilder kept(vm_);
    for (const Value name : Items(vm_, names)) kept.add(vm_.cons(name, take(name)));
    bindings_ = kept.finish();
    prefix_ = kFalse;
  }

  void rename(Value renamings) {
    ListBuilder renamed(vm_);
    for (const Value renaming : Items(vm_, renamings)) {
      if (list_length(vm_, renaming) != 2 || !part(vm_, renaming, 1).is_atom()) return reject(renaming);
      renamed.add(vm_.cons(part(vm_, renaming, 1), take(vm_.car(renaming))));
    }
    bindings_ = renamed.finish(bindings_);
  }

  void add_to_names(Value prefix) {
    const auto prefixed = [&](Value name) {
      StringSink text(vm_);
      put_text(vm_, prefix, text);
      put_text(vm_, name, text);
      return text.to_atom();
    };
    for (const Value entry : Items(vm_, bindings_)) vm_.set_car(entry, prefixed(vm_.car(entry)));
    if (prefix_->is_true()) prefix_ = prefixed(prefix_);
  }

  Expander& expander_;
  Vm& vm_;
  Chain& initialisation_;  // Gets the code of the libraries that have to be loaded.
  Root bindings_;          // A list of (name . binding).
  Root prefix_;            // If it is an atom, the set also has every builtin with that before its name.
};

// Reads the declarations of a library.
class LibraryDefinition {
 public:
  LibraryDefinition(Expander& expander, Value library)
      : expander_(expander), vm_(expander.vm()), library_(library), exports_(vm_) {}

  // Notes the exports, and returns the rest as the forms of a body.
  Value read(Value declarations) {
    const Descent descent(vm_);
    ListBuilder forms(vm_);
    for (const Value declaration : Items(vm_, declarations)) {
      if (descent.failed()) return kFailed;
      expander_.move_to(declaration);
      forms.add(read_one(declaration));
    }
    return forms.finish();
  }

  void finish() {
    for (const Value entry : Items(vm_, exports_.finish())) {
      const Value meaning = resolve(vm_, vm_.cdr(entry), library_).value;
      if (meaning == kFalse) expander_.fail("the library exports what it does not define", vm_.cdr(entry));
    }
    if (!vm_.failed()) vm_.set_slot(library_, EnvironmentSlot::Exports, exports_.finish());
  }

 private:
  Value read_one(Value declaration) {
    const auto is = [&](const char* word) { return is_spelled(vm_, vm_.car(declaration), word); };
    if (is("begin")) return vm_.cons(keyword(Keyword::Begin), vm_.cdr(declaration));
    if (is("import")) return vm_.cons(keyword(Keyword::Import), vm_.cdr(declaration));
    if (is("include")) return rewrite_include(expander_, declaration);
    if (is("include-ci")) return rewrite_include_ci(expander_, declaration);
    if (is("export")) {
      for (const Value specification : Items(vm_, vm_.cdr(declaration))) read_export(specification);
      return kUnspecified;
    }
    if (is("cond-expand")) {
      const Root chosen(vm_, rewrite_cond_expand(expander_, declaration));
      return vm_.cons(keyword(Keyword::Begin), read(vm_.cdr(chosen)));
    }
    if (!is("include-library-declarations")) return expander_.fail("not a library declaration", declaration);
    const Root files(vm_, rewrite_include(expander_, declaration));
    for (const Value file : Items(vm_, vm_.cdr(files))) {
      const Expander::Context context(expander_);
      expander_.set_source_name(part(vm_, file, 1));
      vm_.set_cdr(vm_.cdr(file), read(parts_from(vm_, file, 2)));
    }
    return files;
  }

  void read_export(Value specification) {
    const bool renames = is_spelled(vm_, vm_.car(specification), "rename") && list_length(vm_, specification) == 3;
    const Value inside = base_name(vm_, renames ? part(vm_, specification, 1) : specification);
    const Value outside = base_name(vm_, renames ? part(vm_, specification, 2) : specification);
    if (!inside.is_atom() || !outside.is_atom()) expander_.fail("export: expected a name", specification);
    exports_.add(vm_.cons(outside, inside));
  }

  Expander& expander_;
  Vm& vm_;
  Value library_;
  ListBuilder exports_;
};

}  // namespace

bool has_library(Vm& vm, Value name) {
  if (is_builtin_library(vm, name) || find_library(vm, name).is_true()) return true;
  const Root file_name(vm, file_name_of(vm, name));
  return has_source(vm, file_name);
}

Value expand_import(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 0)) return kFailed;
  if (!expander.is_top_level()) return expander.fail("import belongs at top level", form);
  const Root sets(vm, strip_aliases(vm, vm.cdr(form)));
  Chain initialisation(vm);
  for (const Value each : Items(vm, sets)) {
    ImportSet set(expander, initialisation);
    set.read(each);
    set.bind_in(expander.environment());
  }
  return initialisation.finish(kUnspecified);
}

Value expand_define_library(Expander& expander, Value form) {
  Vm& vm = expander.vm();
  if (!expander.has_parts(form, 1) || list_length(vm, part(vm, form, 1)).value_or(0) == 0) return expander.reject(form);
  const Root name(vm, strip_aliases(vm, part(vm, form, 1)));
  Root library(vm, find_library(vm, name));
  const bool is_new = *library == kFalse;
  if (is_new) library = make_environment(vm, name);
  vm.set_slot(library, EnvironmentSlot::Stamp, kFalse);
  expander.set_environment(library);
  const Root open(vm, vm.cons(name, expander.open_libraries()));
  expander.set_open_libraries(open);

  LibraryDefinition definition(expander, library);
  const Root body(vm, expander.expand_body(definition.read(parts_from(vm, form, 2))));
  definition.finish();
  expander.set_open_libraries(vm.cdr(open));
  const Value libraries = is_new ? vm.cons(library, vm.root(RootSlot::Libraries)) : vm.root(RootSlot::Libraries);
  if (vm.failed()) return kFailed;
  vm.set_root(RootSlot::Libraries, libraries);
  vm.set_slot(library, EnvironmentSlot::Opened, current_evaluation(vm));

  Chain chain(vm);
  chain.add(NodeKind::Then, kFalse, expander.make_call(expander.make_lambda(kNil, body), kNil));
  return chain.finish(kUnspecified);
}

}  // namespace cradle::vm
