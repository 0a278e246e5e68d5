// The front of the compiler: from forms to the tree of tree.h. It resolves names, applies macros, and hands each
// special form to the function in its row.
//
// After a fault every function here returns quickly and harmlessly, so a special form need not test each step.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/code/instructions.h"
#include "vm/compiler/environment.h"
#include "vm/compiler/keywords.h"
#include "vm/compiler/tree.h"
#include "vm/image/lists.h"
#include "vm/image/traversal.h"
#include "vm/text/reader.h"

namespace cradle::vm {

class Expander final : public PositionListener {
 public:
  // Where a form stands. An object of this class puts it all back at the end of its scope, unless there is a fault,
  // which is then reported where it arose.
  class Context {
   public:
    explicit Context(Expander& expander);
    ~Context();
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;

   private:
    Expander& expander_;
    std::array<Value, 3> saved_;
    RootedSpan roots_;
  };

  Expander(Vm& vm, Value top, Value source_name);

  Vm& vm() const { return vm_; }
  Value environment() const { return where_[kEnvironment]; }
  Value source_name() const { return where_[kSourceName]; }
  Value place() const { return where_[kPlace]; }
  void set_environment(Value environment) { where_[kEnvironment] = environment; }
  void set_source_name(Value name) { where_[kSourceName] = name; }
  void set_place(Value place) { where_[kPlace] = place; }
  void move_to(Value form);  // To its place, if the reader noted one.
  void note(Value pair, Position position) override;

  // The names of the libraries that are being compiled, innermost first. Who sets the list keeps it alive.
  Value open_libraries() const { return open_libraries_; }
  void set_open_libraries(Value names) { open_libraries_ = names; }

  // A list of (name . hash) of the files that the library which is being compiled was made from, so far.
  Value files_read() const { return files_read_; }
  void set_files_read(Value files) { files_read_ = files; }

  bool is_top_level() const { return !environment().is_pair(); }
  bool is_sealed() const;
  bool is_lispme() const;  // Libraries are standard Scheme in either dialect.
  // The value of a conditional that finds no branch.
  Value nothing() const { return is_lispme() ? kFalse : kUnspecified; }

  // expander.cpp
  Value expand(Value form);
  Value expand_named(Value form, Value identifier);  // Names the procedure, if the form is a lambda.
  Value expand_each(Value forms);                    // A list of nodes.
  // Applies macros and rewriting forms until the form is something else, and says what its head means.
  Meaning expand_head(Root& form);
  bool is_keyword(Value form, Keyword wanted);
  Value use(Value variable);
  Value make_assignment(Value identifier, Value node);

  void open_scope();
  Value declare(Value identifier);  // Binds it to a new variable in the innermost scope.
  void bind(Value identifier, Value meaning);
  std::uint32_t clock() const { return uses_; }

  // Fails unless the form is a proper list of that many parts after its keyword.
  bool has_parts(Value form, std::uint32_t least, std::uint32_t most = UINT32_MAX);
  Value reject(Value form);  // Fails with the synopsis of its keyword.
  Value fail(const char* message, Value irritant);

  // calls.cpp
  Value expand_call(Value form, Meaning meaning);
  Value make_call(Value procedure, Value arguments);          // Of a node, with a list of nodes.
  Value make_let(Value variables, Value values, Value body);  // Of lists of variables and nodes, and a node.
  Value expand_instruction(Value form, Opcode opcode);        // Whose s operands are the parts of the form.
  Value call_primitive(BuiltinId primitive, Value arguments);

  // bodies.cpp
  Value expand_body(Value forms);  // Its definitions are global at top level, and else have a scope of their own.
  Value expand_letrec(Value bindings, Value forms);
  Value expand_lambda(Value formals, Value forms);
  Value make_lambda(Value parameters, Value body);  // Of a list of variables, and a node.

 private:
  enum Where : std::uint8_t { kEnvironment, kSourceName, kPlace };

  Value expand_reference(Meaning meaning);
  Value cell_of(Meaning meaning);

  Vm& vm_;
  std::array<Value, 3> where_;
  RootedSpan roots_;
  ReferenceTable places_;
  Value open_libraries_ = kNil;
  Root files_read_{vm_};
  std::uint32_t uses_ = 0;
  std::uint32_t macro_uses_ = 0;
};

// A list of at most `most` forms from a port, whose positions the expander notes. The expander moves to the last.
Value read_forms(Expander& expander, Value port, std::uint32_t most);

// The cell for a definition of `identifier` at top level.
Value define_at_top_level(Expander& expander, Value identifier);

// The parts of a form by number, its keyword being 0, and those from a number on.
Value parts_from(const Heap& heap, Value form, std::uint32_t number);
inline Value part(const Heap& heap, Value form, std::uint32_t number) {
  return heap.car(parts_from(heap, form, number));
}

}  // namespace cradle::vm
