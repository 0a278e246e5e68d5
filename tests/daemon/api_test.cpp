// The daemon's API as other programs meet it: malformed and later requests, TLS and tokens, and a client in Python.
#include "tests/support/api_client.h"
#include "tests/support/catch.h"
#include "tests/support/daemon_process.h"

namespace cradle::tests {
namespace {

TEST_CASE_METHOD(Operator, "a source that was cut off, or whose request id is too long, is not evaluated") {
  must({"new", "s"});
  ApiClient client(home.address());
  CHECK_THROWS_WITH(client.eval_cut_short("s", "(define x 1)"), ContainsSubstring("ended before"));
  CHECK_THROWS_WITH(client.eval("s", "1", std::string(129, 'x')), ContainsSubstring("request id"));
  CHECK(version("s") == "1");
}

TEST_CASE_METHOD(Operator, "a request from a later API is refused, and changes nothing") {
  must({"new", "s"});
  ApiClient client(home.address());
  const char* const evaluate = GENERATE("/cradle.v1.Sessions/EvaluateSmall", "/cradle.v1.Sessions/Evaluate");
  const std::string target = encoded_field(1, encoded_field(1, "s"));
  const std::string text = encoded_field(2, "(define x 1)");
  const std::string request = target + encoded_field(2, text);

  CHECK_THROWS_WITH(client.call(evaluate, request + encoded_field(15, 1)),
                    ContainsSubstring("field 15 of cradle.v1.EvaluateRequest") && ContainsSubstring("newer daemon"));
  CHECK_THROWS_WITH(client.call(evaluate, target + encoded_field(2, text + encoded_field(15, 1))),
                    ContainsSubstring("field 15 of cradle.v1.SourceFile"));
  CHECK_THROWS_WITH(client.call(evaluate, request + encoded_field(3, encoded_field(15, 1))),
                    ContainsSubstring("field 15 of cradle.v1.SourceFile"));
  CHECK_THROWS_WITH(client.call(evaluate, request + encoded_field(4, 99)),
                    ContainsSubstring("value 99 for cradle.v1.EvaluateRequest.purpose"));
  CHECK_THROWS_AS(client.call("/cradle.v2.Sessions/EvaluateSmall", request), CallFailed);
  CHECK(version("s") == "1");
}

TEST_CASE_METHOD(Operator, "over TCP a client needs the certificate and a token, and reaches only what that allows") {
  const DaemonProcess daemon(home, {"--listen", "127.0.0.1:0"});
  for (const char* name : {"mine", "yours"}) must({"new", name});
  must({"token", "new", "all", "-o", "all.token"});
  must({"token", "new", "some", "-o", "some.token", "--only", "mine", "--only", "new"});
  const std::string all = folder.read("all.token");
  const std::size_t line_end = all.find('\n');
  folder.write("wrong.token", "wrong" + all.substr(line_end));
  const std::string address = field({"daemon", "status"}, "tcp_address");
  const auto remotely = [&](const std::string& token, Words words) {
    Command remote = command(std::move(words));
    remote.environment.insert({{"CRADLE_SERVER", address}, {"CRADLE_TOKEN_FILE", token}});
    return tests::run(remote);
  };

  CHECK(remotely("all.token", {"eval", "yours", "1"}).output == "1\n");
  CHECK(remotely("some.token", {"eval", "mine", "2"}).output == "2\n");
  CHECK_THAT(remotely("some.token", {"ls"}).output, ContainsSubstring("mine") && !ContainsSubstring("yours"));
  for (const Words& words : std::vector<Words>{{"eval", "yours", "1"},
                                               {"info", "yours"},
                                               {"attach", "yours"},
                                               {"log", "yours"},
                                               {"export", "yours", "-o", "x"},
                                               {"fork", "yours", "new"},
                                               {"fork", "mine", "other"},
                                               {"mv", "yours", "new"},
                                               {"mv", "mine", "other"},
                                               {"new", "other"},
                                               {"new", "new", "--allow-dir", "."},
                                               {"store", "backup", "-o", "x"},
                                               {"store", "prune"},
                                               {"daemon", "stop"},
                                               {"token", "ls"}}) {
    CAPTURE(words);
    CHECK_THAT(remotely("some.token", words).errors, ContainsSubstring("only within mine, new"));
    CHECK_THAT(remotely("wrong.token", words).errors, ContainsSubstring("missing or revoked"));
  }
  CHECK_THAT(remotely("all.token", {"token", "new", "more", "-o", "x"}).errors, ContainsSubstring("own machine"));
  CHECK(tests::run({{source_path("examples/python/client.py"), address, "mine", "3", folder / "some.token"}}).output ==
        "3\n");
  CHECK_THROWS_AS(ApiClient(address).ping(), CallFailed);  // It does not speak TLS.

  const Cradle stranger;
  stranger.must({"token", "new", "x", "-o", "x.token"});
  CHECK_THAT(remotely(stranger.folder / "x.token", {"ls"}).errors, ContainsSubstring("made your token file"));
  CHECK(tests::run(DaemonProcess::command(proto::Home(folder / "second"), {"--listen", address})).status == 1);

  must({"store", "backup", "-o", "backup"});
  CHECK(folder.read("backup").find(all.substr(0, line_end)) == std::string::npos);
  must({"token", "rm", "all"});
  CHECK_THAT(remotely("all.token", {"ls"}).errors, ContainsSubstring("missing or revoked"));
}

TEST_CASE_METHOD(Operator, "a client in Python needs only the .proto files, and sees health and reflection") {
  must({"daemon", "start"});
  const auto python = [&](Words words) {
    words.insert(words.begin(), "/usr/bin/python3");
    return tests::run({words});
  };
  const std::string example = source_path("examples/python/client.py");
  CHECK(python({example, home.address(), "s", "(define x 20) (display \"hi\") (newline) (+ x 1)"}) ==
        Finished{0, "hi\n21\n", ""});
  CHECK(python({example, home.address(), "s", "(car x)"}).status == 1);

  // The bytes are an empty request, and one for the list of services.
  const Finished asked =
      python({"-c",
              "import grpc, sys\n"
              "channel = grpc.insecure_channel(sys.argv[1])\n"
              "print(channel.unary_unary('/grpc.health.v1.Health/Check')(b''))\n"
              "ask = channel.stream_stream('/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo')\n"
              "print(next(ask(iter([b'\\x3a\\x00']))))\n",
              home.address()});
  CHECK_THAT(asked.output, StartsWith("b'\\x08\\x01'") && ContainsSubstring("cradle.v1.Sessions"));
}

}  // namespace
}  // namespace cradle::tests
