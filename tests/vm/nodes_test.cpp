// Messages and migration between machines, whose letters a courier in this file carries.
#include <map>
#include <random>

#include "tests/support/catch.h"
#include "tests/support/programs.h"
#include "tests/support/test_machine.h"
#include "vm/processes/nodes.h"
#include "vm/processes/post.h"

namespace cradle::tests {
namespace {

std::string reason_for(vm::Verdict verdict) { return "verdict " + std::to_string(static_cast<int>(verdict)); }

class Network {
 public:
  TestMachine& add(const std::string& name, const TestOptions& options = {}) {
    TestMachine& machine = nodes_.try_emplace(name, options).first->second;
    vm::name_node(machine->vm(), name, static_cast<std::uint32_t>(nodes_.size()) << 20);
    machine.save();
    return machine;
  }
  TestMachine& operator[](const std::string& name) { return nodes_.at(name); }

  enum class Receipt : std::uint8_t { Arrives, IsLost };

  // Carries the first letter of each queue of one node. Returns whether its sender is rid of any.
  bool carry_from(const std::string& from, Receipt receipt = Receipt::Arrives) {
    TestMachine& sender = nodes_.at(from);
    sender.save();
    std::vector<std::string> destinations;
    vm::for_each_destination(sender->vm(), [&](std::string_view node) { destinations.emplace_back(node); });
    bool has_moved = false;
    for (const std::string& to : destinations) {
      vm::LetterId id;
      std::string bytes;
      vm::for_each_letter(sender->vm(), to, [&](vm::LetterId first, std::span<const std::uint8_t> contents) {
        id = first;
        bytes.assign(contents.begin(), contents.end());
        return false;
      });
      vm::Vm& receiver = nodes_.at(to)->vm();
      const vm::Verdict verdict =
          take_letter(receiver, from, id, receiver.make_bytes(vm::Kind::Bytevector, bytes)).verdict;
      nodes_.at(to).save();
      if (verdict == vm::Verdict::Later || receipt == Receipt::IsLost) continue;
      if (verdict == vm::Verdict::Taken) {
        note_taken(sender->vm(), to, id);
      } else {
        note_refused(sender->vm(), to, id, reason_for(verdict));
        sender.save();
      }
      has_moved = true;
    }
    return has_moved;
  }

  void run_until_quiet() {
    for (bool is_busy = true; is_busy;) {
      is_busy = false;
      for (auto& [name, machine] : nodes_) {
        is_busy = is_busy || machine->state() == vm::State::Running;
        machine.run_until_quiet();
        is_busy = carry_from(name) || is_busy;
      }
    }
  }

  // As TestMachine::answer, with all nodes running.
  std::string answer(const std::string& node, std::string_view text) {
    const vm::EvaluationId evaluation = nodes_.at(node).start(text);
    run_until_quiet();
    return nodes_.at(node).transcript(evaluation).answer();
  }

 private:
  std::map<std::string, TestMachine> nodes_;
};

TEST_CASE("the goto of the Mobit paper moves a process, and its mail follows") {
  Network network;
  network.add("a");
  network.add("b");
  CHECK(network.answer("a", R"scheme(
    (define (goto node)
      (call/cc (lambda (k)
                (let ((pid (remote-spawn
                           node
                           (lambda () (k #f)))))
                  (let loop () (! pid (?)) (loop))))))
    (define traveller
      (spawn (lambda ()
               (let ((from (current-node)))
                 (goto (node "b"))
                 (recv ((pid tag 'where?) (! pid (list tag (list from (current-node))))))))))
    (!? traveller 'where?))scheme") == "(#<node a> #<node b>)");
}

TEST_CASE("globals travel as copies, and at home are themselves again") {
  Network network;
  network.add("a");
  network.add("b", {.limits = {.stress = vm::Stress::Young}});
  network.answer("b",
                 "(define k 'b) (define only-on-b 7) (define-record-type point (make-point x) point? (x point-x))");
  network.answer("a", R"scheme(
    (define b (node "b")) (define k 5) (define (square x) (* x x)) (define p (make-parameter 0))
    (define-record-type point (make-point x) point? (x point-x))
    (define-record-type secret (make-secret) secret?)
    (define-library (counter) (export next!) (begin (define n 0) (define (next!) (set! n (+ n 1)) n)))
    (import (counter)))scheme");
  CHECK(network.answer("a", "(on b (lambda () (set! k 6) (list (square k) only-on-b (fold + 0 '(1 2)))))") ==
        "(36 7 3)");
  CHECK(network.answer("a", "k") == "5");
  CHECK(network.answer("b", "k") == "b");
  CHECK(network.answer("a", "(secret? (car (on b (let ((s (make-secret))) (lambda () (list s))))))") == "#t");
  network.answer("b", "(register 'main (self))");
  network.answer("a", "(! (whereis 'main b) (make-point 3))");
  CHECK(network.answer("b", "(point-x (?))") == "3");
  CHECK(network.answer("a", R"scheme(
    (parameterize ((p 1))
      (migrate-task b)
      (let ((there (list (node-name (current-node)) (p))))
        (migrate-task (node "a"))
        (set! k 'home)
        (next!)
        (cons (p) there))))scheme") == "(1 \"b\" 1)");
  CHECK(network.answer("a", "(list k (next!))") == "(home 2)");
  CHECK_THAT(network.answer("a", "(on b (lambda () (car 5)))"), ContainsSubstring("car: expected a pair: 5"));
  CHECK(network.answer("a", "(guard (e (#t e)) (on b (lambda () (raise 'far))))") == "far");
}

TEST_CASE("a migrating process takes its mail and its watchers along") {
  Network network;
  network.add("a");
  network.add("b");
  const std::string migrate = GENERATE("migrate-task", "migrate/proxy");
  CHECK(network.answer("a", R"scheme(
    (define me (self))
    (define child (spawn-monitor (lambda () (?? symbol?) ()scheme" +
                                migrate + R"scheme( (node "b"))
                                   (! me (self))
                                   (let* ((a (?)) (b (?)) (c (?))) (raise (list a b c))))))
    (for-each (lambda (message) (! child message)) '(1 2 go))
    (define moved (?))
    (! (if (eq? ')scheme" + migrate +
                                R"scheme( 'migrate-task) moved child) 3)
    (recv (('exit ,child reason) (list reason (pid-node moved) (alive? moved)))))scheme") == "((1 2 3) #<node b> #f)");
  CHECK(network["a"]->state() == vm::State::Idle);
  CHECK(network["b"]->state() == vm::State::Idle);
}

TEST_CASE("an end is heard over two hops, although the last node has no link to the first") {
  Network network;
  network.add("a").unlinked_node = "c";
  network.add("b");
  network.add("c").unlinked_node = "a";
  network.answer("a", R"((define (walk) (migrate-task (node "b")) (migrate-task (node "c")) (current-node)))");
  CHECK(network.answer("a", "(walk)") == "#<node c>");
  CHECK(network.answer("a", "(spawn-monitor (lambda () (raise (walk)))) (recv (('exit _ reason) reason))") ==
        "#<node c>");
  for (const char* const node : {"a", "b", "c"}) CHECK(network[node]->state() == vm::State::Idle);
}

TEST_CASE("killing a proxy kills the process that it stands for") {
  Network network;
  network.add("a");
  network.add("b");
  network.answer("a", R"((define far (spawn (lambda () (migrate/proxy (node "b")) (?)))))");
  CHECK(network["b"]->state() == vm::State::Waiting);
  network.answer("a", "(kill far)");
  CHECK(network["b"]->state() == vm::State::Idle);
}

TEST_CASE("an answer that cannot be sent is an error for the caller, or else a report") {
  Network network;
  network.add("a");
  network.add("b");
  CHECK_THAT(network.answer("a", R"((on (node "b") (lambda () (make-bytevector 4000000))))"),
             ContainsSubstring("3 MiB"));

  network["b"].unlinked_node = "a";
  const vm::EvaluationId caller = network["a"].start(R"((on (node "b") (lambda () 1) 60))");
  network["a"]->run(100'000);
  network.carry_from("a");
  network["b"].run_until_quiet();
  CHECK_THAT(network["b"].replay(vm::EvaluationId::Background), ContainsSubstring("there is no link"));
  network.carry_from("a");
  CHECK_THAT(network["a"].finish(caller).error, ContainsSubstring("no answer came in time"));
}

TEST_CASE("links and kills reach across nodes") {
  Network network;
  network.add("a");
  network.add("b");
  CHECK(network.answer("a", R"scheme(
    (define far (remote-spawn-link (node "b") ?))
    (kill far)
    (guard (e ((exit-notice? e) (list (eqv? far (exit-notice-pid e)) (exit-notice-reason e)))) (?)))scheme") ==
        "(#t killed)");
  CHECK_THAT(network.answer("a", "(!? far 'hello)"), ContainsSubstring("was not delivered"));
  network.answer("a", "(! far 'hello)");
  CHECK_THAT(network["a"].replay(vm::EvaluationId::RecentBackground), ContainsSubstring("on b> was not delivered"));

  const vm::EvaluationId caller = network["a"].start("(on (node \"b\") ?)");
  network.run_until_quiet();
  network["b"]->interrupt();
  network.run_until_quiet();
  CHECK_THAT(network["a"].transcript(caller).error, ContainsSubstring("on: the process was killed"));
}

TEST_CASE("a process that does not fit on a board stays as it was") {
  Network network;
  network.add("a");
  network.add("@bit", microbit());
  network.answer("a", R"scheme(
    (define (visit data use)
      (! (self) 'kept)
      (let ((outcome (guard (e (#t (car (error-object-irritants e)))) (migrate-task (node "@bit")) (use data))))
        (list outcome (?) (node-name (current-node))))))scheme");
  const auto stays = [](vm::Verdict verdict) { return "(\"" + reason_for(verdict) + R"(" kept "a"))"; };
  CHECK(network.answer("a", "(visit (make-vector 3000 0) vector-length)") == stays(vm::Verdict::NoRoom));
  CHECK(network.answer("a", "(visit 1 sin)") == stays(vm::Verdict::LacksModule));
  CHECK(network.answer("a", "(visit '(1 2) (lambda (items) (fold + 0 items)))") == R"((3 kept "@bit"))");
  network["@bit"].save_and_load();
}

TEST_CASE("a full queue makes its sender wait, and a full mailbox the courier") {
  Network network;
  network.add("a");
  network.add("b", {.limits = {.heap_bytes = 400U << 10}});
  network.answer("b", "(register 'main (self))");
  const vm::EvaluationId sender =
      network["a"].start("(do ((i 0 (+ i 1))) ((= i 1500) 'sent) (! (whereis 'main (node \"b\")) i))");
  network.run_until_quiet();
  CHECK_FALSE(network["a"].transcript(sender).outcome);
  CHECK(network.answer("b", "(let take ((n 0)) (if (and (< n 1500) (= n (?))) (take (+ n 1)) n))") == "1500");
  CHECK(network["a"].transcript(sender).value == "sent");
  CHECK_THAT(network.answer("a", "(! (whereis 'main (node \"b\")) (make-bytevector 4000000))"),
             ContainsSubstring("3 MiB"));
}

TEST_CASE("messages arrive once and in order, wherever either node or the courier crashes") {
  Network network;
  const std::vector<std::string> names{"a", "b"};
  for (const std::string& name : names) {
    TestMachine& machine = network.add(name);
    machine.evaluate(kBox);
    machine.start("(do ((i 0 (+ i 1))) ((= i 150)) " + send_to_box(name == "a" ? "b" : "a", "i") + ")");
    machine.save();
  }
  std::mt19937 random(7);
  for (int turn = 0; turn < 1500; ++turn) {
    const std::string& name = names[random() % 2];
    switch (random() % 8) {
      case 0: REQUIRE(network[name].load(network[name].saved()).ok()); break;
      case 1: network.carry_from(name, Network::Receipt::IsLost); break;
      case 2:
      case 3: network.carry_from(name); break;
      default: network[name].advance(static_cast<std::uint32_t>(1 + random() % 4));
    }
  }
  network.run_until_quiet();
  for (const std::string& name : names) CHECK(network.answer(name, "(equal? (reverse got) (iota 150))") == "#t");
}

}  // namespace
}  // namespace cradle::tests
