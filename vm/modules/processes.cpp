// The primitives behind processes, mail and nodes. library/processes.scm and library/nodes.scm build on them.
#include "vm/image/lists.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/scheduler.h"
#include "vm/modules/modules.h"
#include "vm/processes/mailbox.h"
#include "vm/processes/nodes.h"
#include "vm/processes/patterns.h"
#include "vm/processes/post.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

// Processes.

bool is_pid(Vm& vm, Value value) { return vm.is(value, Kind::Process); }
bool is_leader(Vm& vm) { return has_flag(vm, vm.process(), kLeadingProcess); }

// The first evaluation that asks for its pid founds the shell.
Value self(Vm& vm) {
  if (is_leader(vm) && vm.root(RootSlot::Shell) == kNil) vm.set_root(RootSlot::Shell, vm.process());
  return vm.process();
}

Value spawn(Vm& vm, Value procedure, Value will, Value mail) {
  const Value process = Scheduler(vm).spawn(procedure, will);
  for (const Value message : Items(vm, mail)) add_mail(vm, process, message);
  if (!vm.failed()) return process;
  const Fault fault = vm.take_fault();
  vm.set_slot(process, ProcessSlot::Will, kFalse);
  Scheduler(vm).kill(process);
  return vm.fail(fault);
}

Value become(Vm& vm, Value thunk) {
  Scheduler(vm).restart();
  return thunk;
}

bool check_address(Vm& vm, Value address) {
  if (!is_pid(vm, address) && !address.is_atom()) fail_expected(vm, "a pid or a registered name", address);
  return !vm.failed();
}

// The process, or #f if it has ended, or #t if it is on another node.
Value locate(Vm& vm, Value address) {
  return check_address(vm, address) && !is_remote(vm, address) ? find_process(vm, address) : kTrue;
}

void kill(Vm& vm, Value process) {
  if (process == vm.process()) {
    vm.fail(FaultKind::Stop, "killed");
  } else {
    Scheduler(vm).kill(process);
  }
}

Value will_of(Vm& vm, Value process) { return vm.slot(process, ProcessSlot::Will); }

void set_will(Vm& vm, Value process, Value will) {
  provide_background(vm);
  if (is_process(vm, process)) vm.set_slot(process, ProcessSlot::Will, will);
}

Value provide_registry(Vm& vm) {
  if (registry(vm) == kFalse) vm.set_module_state(kProcessesModule, vm.cons(kFalse, kNil));
  return registry(vm);
}

// Mail.

// False means that the process has waited for room, and has to try again.
bool send(Vm& vm, Value address, Value message, Value on_return) {
  const bool is_to_node = on_return.is_true() && is_node(vm, address);
  if (!is_to_node && !check_address(vm, address)) return true;
  if (is_remote(vm, address)) return send_letter(vm, address, message, on_return);
  if (is_to_node) {
    Scheduler(vm).spawn(vm.car(message), vm.cdr(message));
  } else if (const Value process = find_process(vm, address); process.is_true()) {
    add_mail(vm, process, message);
  } else if (address.is_atom() && on_return != kTrue) {
    vm.fail("no process is registered under the name", address);
  }
  return true;
}

void set_timer(Vm& vm, Value seconds) {
  if (const auto duration = to_duration(vm, seconds)) Scheduler(vm).set_timer(*duration);
}

// The pair after the cursor; or #f if there is none and the timer has run out; or #t once it has waited for one.
Value next_mail(Vm& vm, Value cursor, Value is_timed) {
  const Value next = mail_after(vm, vm.process(), cursor);
  if (next.is_pair()) return next;
  if (is_timed.is_true() && wake_time_of(vm, vm.process()) <= vm.host().now()) return kFalse;
  if (is_timed == kFalse) set_wake_time(vm, vm.process(), 0);
  Scheduler(vm).park(Activity::Receiving);
  return kTrue;
}

Value take_mail(Vm& vm, Value cursor) { return take_mail_after(vm, vm.process(), cursor); }
Value all_mail(Vm& vm) { return mail_after(vm, vm.process(), kFalse); }

// Tags and nodes.

Value make_tag(Vm& vm) {
  const Unique unique = next_unique(vm);
  return vm.make_tuple(Kind::Token, {kFalse, unique.stamp, unique.serial});
}

bool is_tag(Vm& vm, Value value) { return vm.is(value, Kind::Token) && !is_node(vm, value); }
Value node(Vm& vm, Value name) { return make_node(vm, string_to_atom(vm, name)); }

Value node_name(Vm& vm, Value node) {
  return is_node(vm, node) ? atom_to_string(vm, vm.slot(node, ProcessSlot::Node)) : fail_expected(vm, "a node", node);
}

Value pid_node(Vm& vm, Value pid) {
  return is_pid(vm, pid) ? make_node(vm, node_name_of(vm, pid)) : fail_expected(vm, "a pid", pid);
}

Value current_node(Vm& vm) { return make_node(vm, this_node_name(vm)); }

bool is_reachable(Vm& vm, Value pid) {
  return !is_remote(vm, pid) || vm.host().is_linked(vm.text(node_name_of(vm, pid)));
}

Value remote_name(Vm& vm, Value name, Value node) {
  if (!is_node(vm, node)) return fail_expected(vm, "a node", node);
  return bring_home(vm, vm.make_tuple(Kind::Process, {vm.slot(node, ProcessSlot::Node), name, Value(), Value()}));
}

constexpr Primitive kProcessPrimitives[] = {
    {0, "self", "", typed<self>},
    {1, "pid?", "any", typed<is_pid>},
    {2, "%spawn", "procedure will:any mail:list", typed<spawn>},
    {3, "%leader?", "", typed<is_leader>},
    {4, "%become", "procedure", typed<become>},
    {5, "%locate", "any", typed<locate>},
    {6, "%kill", "any", typed<kill>},
    {7, "%will", "any", typed<will_of>},
    {8, "%set-will!", "any any", typed<set_will>},
    {9, "%registry", "", typed<provide_registry>},
    {10, "%send", "address:any message:any on-return:any", typed<send>},
    {11, "%set-timer!", "any", typed<set_timer>},
    {12, "%next-mail", "cursor:any timed?:any", typed<next_mail>},
    {13, "%take-mail!", "cursor:any", typed<take_mail>},
    {14, "%mail", "", typed<all_mail>},
    {15, "%match", "pattern:any wanted:any message:any", typed<match_message>},
    {16, "make-tag", "", typed<make_tag>},
    {17, "tag?", "any", typed<is_tag>},
    {18, "node", "name:string", typed<node>},
    {19, "node?", "any", typed<is_node>},
    {20, "node-name", "node:any", typed<node_name>},
    {21, "pid-node", "pid:any", typed<pid_node>},
    {22, "current-node", "", typed<current_node>},
    {23, "%remote-name", "symbol node:any", typed<remote_name>},
    {24, "%reachable?", "pid:any", typed<is_reachable>},
};

constexpr SpecialForm kProcessForms[] = {{0, "%recv-clauses", "(%recv-clauses clause...)", rewrite_recv}};

}  // namespace

constinit const Module kProcesses{.number = kProcessesModule,
                                  .name = "processes",
                                  .primitives = kTableOf<kProcessPrimitives>,
                                  .special_forms = kProcessForms};

}  // namespace cradle::vm
