// How `cradle` starts, finds and stops its daemon.
#include <list>

#include "tests/support/catch.h"
#include "tests/support/cradle.h"
#include "tests/support/loopback.h"

namespace cradle::tests {
namespace {

TEST_CASE_METHOD(Cradle, "the daemon starts and stops on request, in any home and behind any proxy") {
  environment["CRADLE_HOME"] = folder / GENERATE(std::string("hôme %41 #?"), std::string(200, 'h'));
  const DeadPort proxy;
  environment["http_proxy"] = environment["grpc_proxy"] = "http://" + proxy.address();
  CHECK(run({"daemon", "status"}).status == 1);
  CHECK(run({"daemon", "stop"}) == Finished{});
  const std::string pid = field({"daemon", "start"}, "pid");
  CHECK(field({"daemon", "start"}, "pid") == pid);

  Cradle other;
  const std::string address = field({"daemon", "status"}, "address");
  other.must({"--server", address, "new", "s"});
  other.environment["CRADLE_SERVER"] = address;
  CHECK(other.eval("s", "1") == "1");
  CHECK_FALSE(std::filesystem::exists(other.folder / "home"));

  must({"daemon", "stop"});
  CHECK(run({"daemon", "status"}).status == 1);
  CHECK_THAT(other.run({"ls"}).errors, ContainsSubstring("no daemon answers at " + address));
}

TEST_CASE_METHOD(Cradle, "commands that start at the same moment share one daemon") {
  std::list<Process> clients;
  while (clients.size() < 4) clients.emplace_back(command({"daemon", "start", "--json"}));
  std::vector<Finished> results;
  for (Process& client : clients) results.push_back(client.wait());
  const std::string pid = field({"daemon", "status"}, "pid");
  for (const Finished& result : results) CHECK_THAT(result.output, ContainsSubstring("\"pid\": " + pid + ","));
}

TEST_CASE_METHOD(Cradle, "a daemon that cannot start says why") {
  folder.write("home/cradle.db", std::string(8192, 'x'));
  const Finished finished = run({"ls"});
  CHECK(finished.status == 1);
  CHECK_THAT(finished.errors, StartsWith("cradle: the daemon did not start: ") && ContainsSubstring("cradle.db"));

  std::filesystem::create_directories(folder / "other/cradled.log");
  environment["CRADLE_HOME"] = folder / "other";
  CHECK_THAT(run({"ls"}).errors, ContainsSubstring("cradled.log: it is a folder. Set CRADLE_HOME"));
}

}  // namespace
}  // namespace cradle::tests
