// The REPL from a pipe and on a real pseudo-terminal, and its idea of a finished form.
#include "clients/program/brackets.h"
#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

using clients::Brackets;

// A person at the REPL of the session "s".
class Typist {
 public:
  explicit Typist(const Cradle& cradle) : repl_(on_terminal(cradle.command({"repl", "s"}))) { sees("s> "); }

  void types(std::string_view keys) const { repl_.send(keys); }

  // Waits for text that comes after all that was seen before.
  void sees(std::string_view text) {
    const bool seen = eventually([&] { return repl_.output().find(text, seen_) != std::string::npos; });
    INFO("waiting for " << text << " in:\n" << repl_.output().substr(seen_));
    REQUIRE(seen);
    seen_ = repl_.output().find(text, seen_) + text.size();
  }

  void gets(std::string_view keys, const std::string& answer) {
    types(keys);
    sees(answer + "\r\n");
    sees("s> ");
  }

  int leaves(std::string_view keys) {
    types(keys);
    return repl_.wait().status;
  }

 private:
  static Command on_terminal(Command command) {
    command.on_terminal = true;
    command.environment.insert({{"TERM", "vt100"}, {"LC_ALL", "C"}, {"EDITRC", "/dev/null"}});
    return command;
  }

  Process repl_;
  std::size_t seen_ = 0;
};

TEST_CASE("a form is finished when its brackets, strings and comments are closed") {
  for (const char* text :
       {"", "x", "(a [b] c)", R"x("(\"" #\( |(|)x", "(a) ; (", "#| ( #| |# |# 1", "a)", ") (", "'a"}) {
    CAPTURE(text);
    CHECK(Brackets(text).finished());
  }
  for (const char* text : {"(", "(a ; )", "(#\\)", "\"a\\\"", "|a", "#| #| |#", "'", "`(a) ,@", "#; ", "(\")\""}) {
    CAPTURE(text);
    CHECK_FALSE(Brackets(text).finished());
  }
  CHECK(Brackets("(a (b \")\" c)").just_closed() == 3U);
  CHECK_FALSE(Brackets("(a #\\)").just_closed());
}

TEST_CASE_METHOD(Cradle, "from a pipe the REPL prints only results, and goes on after an error") {
  CHECK(run({"repl", "s"}, "(define (f x)\n  ; )\n  (* x 2))\n\n(f 21)\n\"a\nb\"\n(f 1)") ==
        Finished{0, "42\n\"a\\nb\"\n2\n", "cradle: created the session \"s\".\n"});
  const Finished mixed = run({"repl", "s"}, "(car 1)\n(f 2)\n,describe f\n,nmaes\n(f");
  CHECK(mixed.status == 1);
  CHECK(mixed.output == "4\n(f x)\n");
  CHECK_THAT(mixed.errors, ContainsSubstring("car") && ContainsSubstring("Did you mean \",names\"?"));
  CHECK(run({"repl", "s"}, "(exit 4)\n1") == Finished{4, "", ""});
  CHECK(run({"repl", "s"}, ",quit\n1") == Finished{});
  CHECK_THAT(run({"repl", "s", "--dialect", "lispme"}).errors, ContainsSubstring("\"s\" is r7rs"));
}

TEST_CASE_METHOD(Cradle, "on a terminal the REPL takes forms of several lines, and remembers them") {
  {
    Typist user(*this);
    user.gets("(string-length\r\"é€😀\"\r)\r", "\n3");
    CHECK(user.leaves("\x04") == 0);
  }
  Typist user(*this);
  user.gets("\033[A\r", "\n3");
  CHECK(user.leaves("(exit 5)\r") == 5);
}

TEST_CASE_METHOD(Cradle, "the REPL completes names, shows arguments and matches brackets") {
  Typist user(*this);
  user.gets("(define (frobnicate widget) 77) (define frobozz 1) 0\r", "\n0");
  user.types("(frob\t");
  user.sees("frobnicate  frobozz");
  user.types("n\t ");
  user.sees("(frobnicate widget)");
  user.types("1)");
  user.sees("\033[14D");  // The cursor goes back to the opening bracket,
  user.sees("\033[14C");  // and returns.
  user.gets("\r", "\n77");
}

TEST_CASE_METHOD(Cradle, "Ctrl-C drops the input or ends the evaluation, and the REPL goes on") {
  Typist user(*this);
  user.gets("(unfinished\r\x03", "^C");
  user.types("(display (* 111 3)) (let loop () (loop))\r");
  user.sees("333");
  user.gets("\x03", "interrupted.");
  user.gets("(+ 40 2)\r", "\n42");
}

TEST_CASE_METHOD(Cradle, "the REPL has commands after a comma, and outlives its daemon") {
  folder.write("a b.scm", "(define answer 42)");
  Typist user(*this);
  user.types(",help\r");
  user.sees(",load FILE");
  user.sees("s> ");
  user.gets(",load 'a b.scm'\r,names\r", "  answer");
  kill_daemon();
  user.gets("answer\r", "\n42");
  CHECK(user.leaves(",quit\r") == 0);
}

}  // namespace
}  // namespace cradle::tests
