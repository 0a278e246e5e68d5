// Processes as a host sees them, and letters between machines that a courier in this file carries.
#include <map>
#include <random>

#include "tests/support/catch.h"
#include "tests/support/mutation.h"
#include "tests/support/test_machine.h"
#include "vm/processes/nodes.h"
#include "vm/processes/post.h"

namespace cradle::tests {
namespace {

std::string replayed(TestMachine& machine, vm::EvaluationId id) {
  std::string text;
  machine->replay(id, [&text](vm::Channel /*channel*/, std::string_view part) { text += part; });
  return text;
}

void run_until_quiet(TestMachine& machine) {
  while (machine.advance(100'000)) {
  }
}

class Network {
 public:
  TestMachine& add(const std::string& name, const TestOptions& options = {}) {
    TestMachine& machine = nodes_.try_emplace(name, options).first->second;
    vm::name_node(machine->vm(), name, static_cast<std::uint32_t>(nodes_.size()) << 20);
    machine.save();
    return machine;
  }
  TestMachine& operator[](const std::string& name) { return nodes_.at(name); }

  // Carries the first letter of each queue of one node. With `is_cut`, the sender does not hear that it was taken.
  bool carry_from(const std::string& from, bool is_cut = false) {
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
      if (verdict == vm::Verdict::Later || is_cut) continue;
      if (verdict == vm::Verdict::Taken) {
        note_taken(sender->vm(), to, id);
      } else {
        note_refused(sender->vm(), to, id, "verdict " + std::to_string(static_cast<int>(verdict)));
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
        tests::run_until_quiet(machine);
        is_busy = carry_from(name) || is_busy;
      }
    }
  }

  // As TestMachine::answer, with all nodes running.
  std::string answer(const std::string& node, std::string_view text) {
    const vm::EvaluationId evaluation = nodes_.at(node).start(text);
    run_until_quiet();
    const Transcript& result = nodes_.at(node).transcript(evaluation);
    return result.error.empty() ? result.value : result.error.substr(0, result.error.find('\n'));
  }

 private:
  std::map<std::string, TestMachine> nodes_;
};

TestOptions microbit() {
  constexpr std::size_t kRam = 8192;
  return {.limits = vm::board_limits(kRam), .arena_bytes = kRam, .in_place = true, .toolkit = &vm::small_toolkit()};
}

}  // namespace

TEST_CASE("a waiting process takes at most 512 bytes, also among 100,000", "[processes]") {
  TestMachine machine({.limits = {.heap_bytes = 100'000 * 512}});
  CHECK(machine.answer(R"scheme(
    (define me (self))
    (define all (map (lambda (n) (spawn (lambda () (recv (('add m) (! me (+ n m))) (after (+ 1e6 (modulo (* n 7919) 1000)) #f)))))
                     (iota 100000)))
    (sleep 1) 'waiting)scheme") == "waiting");
  machine->collect();
  CHECK(machine->heap_bytes() < 100'000 * 512);
  CHECK(machine.answer("(for-each (lambda (pid) (! pid '(add 1))) all) (fold (lambda (pid sum) (+ sum (?))) 0 all)") ==
        "5000050000");
  run_until_quiet(machine);
  CHECK(machine->state() == vm::State::Idle);
}

TEST_CASE("sleepers wake in the order of their times, whichever are taken from among them", "[processes]") {
  TestMachine machine;
  CHECK(machine.answer(R"scheme(
    (define me (self))
    (define times (map (lambda (n) (+ 1 (modulo (* n 37) 101))) (iota 101)))
    (define sleepers (map (lambda (time) (spawn (lambda () (sleep time) (! me time)))) times))
    (sleep 0.5)
    (for-each (lambda (pid time) (when (= 0 (modulo time 3)) (kill pid))) sleepers times)
    (sleep 200)
    (equal? (let all () (let ((time (? 0 #f))) (if time (cons time (all)) '())))
            (remove (lambda (time) (= 0 (modulo time 3))) (iota 101 1))))scheme") == "#t");
}

TEST_CASE("a time-out is not restarted by other mail, and stands still during a pause", "[processes]") {
  TestMachine machine;
  const vm::Microseconds start = machine.clock;
  const vm::EvaluationId waiter = machine.start("(define me (self)) (?? symbol? 10 'late)");
  machine->run(1000);
  machine.clock += 4'000'000;
  machine.evaluate("(! me 1)");
  machine->run(1000);
  CHECK(machine->wake_time() == start + 10'000'000);
  machine->pause();
  machine.clock += 100'000'000;
  machine.evaluate("(! me 2)");
  machine.save_and_load();
  machine->resume();
  machine->run(1000);
  CHECK(machine->wake_time() == machine.clock + 6'000'000);
  CHECK(machine.finish(waiter).value == "late");
}

TEST_CASE("a failed process reports to its evaluation, or to the background once that has ended", "[processes]") {
  TestMachine machine;
  CHECK_THAT(machine.evaluate("(spawn (lambda () (car 5))) 1").output, ContainsSubstring("failed: test:1:19: car:"));
  machine.evaluate("(spawn (lambda () (sleep 1) (display 'old)))");
  run_until_quiet(machine);
  machine.evaluate("(define (late) (sleep 1) (raise 'oops)) (spawn late)");
  run_until_quiet(machine);
  CHECK_THAT(replayed(machine, vm::EvaluationId::RecentBackground),
             StartsWith("process ") && ContainsSubstring("oops"));
  CHECK_THAT(replayed(machine, vm::EvaluationId::Background), StartsWith("oldprocess "));
}

TEST_CASE("an interrupt ends one process, an evaluation with what it spawned, or everything", "[processes]") {
  TestMachine machine;
  machine.evaluate("(define (serve) (recv ('stop #t))) (register 'old (spawn serve)) (! 'old 'noise)");
  const vm::EvaluationId parent = machine.start("(spawn serve) (spawn serve) (sleep 100)");
  machine->run(10'000);
  const auto listing = [&machine] {
    std::map<std::uint32_t, std::string> all;
    machine->for_each_process([&](const vm::ProcessInfo& info) {
      all[info.number] = std::string(info.name) + " " + std::to_string(info.mail) + " " + std::string(info.place);
    });
    return all;
  };
  REQUIRE(listing().size() == 4);
  CHECK(listing().begin()->second == "old 1 serve at test:1:17");
  CHECK(machine->interrupt_process(listing().rbegin()->first));
  CHECK_FALSE(machine->interrupt_process(999));
  CHECK(listing().size() == 3);
  machine->interrupt(parent);
  CHECK(listing().size() == 1);
  CHECK(machine->state() == vm::State::Waiting);
  machine->interrupt();
  CHECK(machine->state() == vm::State::Idle);
}

TEST_CASE("exit in a spawned process ends its evaluation", "[processes]") {
  const Transcript result = TestMachine().evaluate("(spawn (lambda () (exit 3))) (?)");
  CHECK(result.outcome->ending == vm::Ending::Exited);
  CHECK(result.outcome->exit_status == 3);
}

TEST_CASE("a parent keeps nothing of the children that it has outlived", "[processes]") {
  TestMachine machine({.limits = {.heap_bytes = 256U << 10}});
  CHECK(machine.answer("(do ((i 0 (+ i 1))) ((= i 20000) 'done) (spawn-link list) (sleep 0))") == "done");
}

TEST_CASE("a deserialised graph has the shape of the original", "[processes]") {
  // Two graphs have one shape if a walk of both pairs each object of one with the same object of the other every time.
  TestMachine machine({.limits = {.stress = GENERATE(vm::Stress::None, vm::Stress::Young)}});
  machine.evaluate(R"scheme(
    (define-record-type box (make-box part) box? (part box-part set-box-part!))
    (define seed 1)
    (define (pick n) (set! seed (modulo (+ (* seed 1103515245) 12345) 2147483648)) (modulo (quotient seed 256) n))
    (define (cell part) (lambda new (if (null? new) part (set! part (car new)))))
    (define (shell) (case (pick 7)
      ((0 1) (cons 0 0)) ((2) (make-vector (pick 4) 0)) ((3) (make-box 0)) ((4) (cell 0))
      ((5) (make-string (pick 3) (integer->char (pick 999)))) (else (make-bytevector (pick 6) 7))))
    (define (leaf) (case (pick 5) ((0) (- (pick 999) 500)) ((1) (expt 7 (pick 40))) ((2) (/ (pick 9) 7.0)) ((3) 'a) (else '())))
    (define (graph size)
      (let* ((all (vector-map (lambda (x) (shell)) (make-vector size 0)))
             (any (lambda () (if (= 0 (pick 4)) (leaf) (vector-ref all (pick size))))))
        (vector-for-each (lambda (x)
                           (cond ((pair? x) (set-car! x (any)) (set-cdr! x (any)))
                                 ((vector? x) (do ((i 0 (+ i 1))) ((= i (vector-length x))) (vector-set! x i (any))))
                                 ((box? x) (set-box-part! x (any)))
                                 ((procedure? x) (x (any)))))
                         all)
        all))
    (define (parts x)
      (cond ((pair? x) (list 'pair (car x) (cdr x))) ((vector? x) (cons 'vector (vector->list x)))
            ((box? x) (list 'box (box-part x))) ((procedure? x) (list 'cell (x)))
            ((string? x) (cons 'string (string->list x))) ((bytevector? x) (list 'bytes (bytevector-length x))) (else #f)))
    (define (same-shape? a b)
      (let ((there (make-hash-table eq?)) (back (make-hash-table eq?)))
        (let same? ((a a) (b b))
          (cond ((not (parts a)) (eqv? a b))
                ((hash-table-exists? there a) (eq? b (hash-table-ref there a)))
                ((or (eq? a b) (hash-table-exists? back b) (not (parts b))) #f)
                (else (hash-table-set! there a b)
                      (hash-table-set! back b a)
                      (and (= (length (parts a)) (length (parts b))) (every same? (parts a) (parts b)))))))))scheme");
  CHECK(machine.answer("(same-shape? (let ((x (list 1))) (cons x x)) (cons (list 1) (list 1)))") == "#f");
  CHECK(machine.answer("(remove (lambda (size) (let ((g (graph size))) (same-shape? g (deserialize (serialize g))))) "
                       "(iota 60 1))") == "()");
  if (machine.options.limits.stress == vm::Stress::None)
    CHECK(machine.answer("(let ((g (graph 9000))) (same-shape? g (deserialize (serialize g))))") == "#t");
}

TEST_CASE("depth is no trouble to serialise", "[processes]") {
  CHECK(TestMachine().answer(R"scheme(
    (define (deep n) (if (= n 0) (call/cc serialize) (let ((x (deep (- n 1)))) (if (number? x) (+ x 1) x))))
    (define (left n tree) (if (= n 0) tree (left (- n 1) (cons tree n))))
    (define (depth tree n) (if (pair? tree) (depth (car tree) (+ n 1)) n))
    (let ((x (deep 100000)))
      (if (bytevector? x) ((deserialize x) 0) (list x (depth (deserialize (serialize (left 200000 0))) 0)))))scheme") ==
        "(100000 200000)");
}

TEST_CASE("damaged bytes are refused, or give a value that does no harm", "[processes]") {
  std::mt19937 random(2006);
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    INFO("trial " << trial);
    std::vector<std::uint8_t> bytes = sample_value();
    for (auto left = 1 + random() % 2; left > 0; --left)
      bytes[random() % bytes.size()] =
          random() % 2 == 0 ? static_cast<std::uint8_t>(random()) : bytes[random() % bytes.size()];
    accepted += run_serialised(bytes) ? 1 : 0;
  }
  CHECK(run_serialised(sample_value()));
  CHECK(accepted > 200);
  CHECK(accepted < 1300);
}

TEST_CASE("the goto of the Mobit paper moves a process, and its mail follows", "[processes]") {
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

TEST_CASE("globals travel as copies, and at home are themselves again", "[processes]") {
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

TEST_CASE("a migrating process takes its mail and its watchers along", "[processes]") {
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

TEST_CASE("an end is heard over two hops, although the last node has no link to the first", "[processes]") {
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

TEST_CASE("killing a proxy kills the process that it stands for", "[processes]") {
  Network network;
  network.add("a");
  network.add("b");
  network.answer("a", R"((define far (spawn (lambda () (migrate/proxy (node "b")) (?)))))");
  CHECK(network["b"]->state() == vm::State::Waiting);
  network.answer("a", "(kill far)");
  CHECK(network["b"]->state() == vm::State::Idle);
}

TEST_CASE("an answer that cannot be sent is an error for the caller, or else a report", "[processes]") {
  Network network;
  network.add("a");
  network.add("b");
  CHECK_THAT(network.answer("a", R"((on (node "b") (lambda () (make-bytevector 4000000))))"),
             ContainsSubstring("3 MiB"));

  network["b"].unlinked_node = "a";
  const vm::EvaluationId caller = network["a"].start(R"((on (node "b") (lambda () 1) 60))");
  network["a"]->run(100'000);
  network.carry_from("a");
  run_until_quiet(network["b"]);
  CHECK_THAT(replayed(network["b"], vm::EvaluationId::Background), ContainsSubstring("there is no link"));
  network.carry_from("a");
  CHECK_THAT(network["a"].finish(caller).error, ContainsSubstring("no answer came in time"));
}

TEST_CASE("links and kills reach across nodes", "[processes]") {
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
  CHECK_THAT(replayed(network["a"], vm::EvaluationId::RecentBackground), ContainsSubstring("on b> was not delivered"));

  const vm::EvaluationId caller = network["a"].start("(on (node \"b\") ?)");
  network.run_until_quiet();
  network["b"]->interrupt();
  network.run_until_quiet();
  CHECK_THAT(network["a"].transcript(caller).error, ContainsSubstring("on: the process was killed"));
}

TEST_CASE("a process that does not fit on a board stays as it was", "[processes]") {
  Network network;
  network.add("a");
  network.add("@bit", microbit());
  network.answer("a", R"scheme(
    (define (visit data use)
      (! (self) 'kept)
      (let ((outcome (guard (e (#t (car (error-object-irritants e)))) (migrate-task (node "@bit")) (use data))))
        (list outcome (?) (node-name (current-node))))))scheme");
  CHECK(network.answer("a", "(visit (make-vector 3000 0) vector-length)") == R"(("verdict 3" kept "a"))");
  CHECK(network.answer("a", "(visit 1 sin)") == R"(("verdict 4" kept "a"))");
  CHECK(network.answer("a", "(visit '(1 2) (lambda (items) (fold + 0 items)))") == R"((3 kept "@bit"))");
  network["@bit"].save_and_load();
}

TEST_CASE("sixteen processes wait in a board's memory", "[processes]") {
  TestMachine board(microbit());
  board.evaluate("(define (relay next) (spawn (lambda () (! next (+ 1 (?))))))");
  board.evaluate("(define (chain n) (if (= n 0) (self) (relay (chain (- n 1)))))");
  board.save_and_load();
  CHECK(board.answer("(define first (chain 16)) 'made") == "made");
  CHECK(board.answer("(! first 0) (?)") == "16");
}

TEST_CASE("a full queue makes its sender wait, and a full mailbox the courier", "[processes]") {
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

TEST_CASE("messages arrive once and in order, wherever either node or the courier crashes", "[processes]") {
  Network network;
  const std::vector<std::string> names{"a", "b"};
  for (const std::string& name : names) {
    TestMachine& machine = network.add(name);
    machine.evaluate(
        "(define got '()) (register 'box (spawn (lambda () (let take () (let ((n (?))) (set! got (cons n got))) "
        "(take)))))");
    machine.start("(do ((i 0 (+ i 1))) ((= i 150)) (! (whereis 'box (node \"" + std::string(name == "a" ? "b" : "a") +
                  "\")) i))");
    machine.save();
  }
  std::mt19937 random(7);
  for (int turn = 0; turn < 1500; ++turn) {
    const std::string& name = names[random() % 2];
    switch (random() % 8) {
      case 0: REQUIRE(network[name].load(network[name].saved()).ok()); break;
      case 1: network.carry_from(name, true); break;
      case 2:
      case 3: network.carry_from(name); break;
      default: network[name].advance(static_cast<std::uint32_t>(1 + random() % 4));
    }
  }
  network.run_until_quiet();
  for (const std::string& name : names) CHECK(network.answer(name, "(equal? (reverse got) (iota 150))") == "#t");
}

}  // namespace cradle::tests
