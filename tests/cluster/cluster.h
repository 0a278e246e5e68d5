// Three real daemons on one real PostgreSQL. No test may end with its password in a log.
#pragma once

#include <array>
#include <csignal>
#include <optional>
#include <span>
#include <string>

#include "tests/support/catch.h"
#include "tests/support/daemon_process.h"
#include "tests/support/postgres.h"

namespace cradle::tests {

// A daemon with a home of its own. Its `cradle` never starts another.
struct Node : Operator {
  Node() {
    environment["CRADLE_SERVER"] = home.address();
    create_directories(home.folder());
  }

  void start() { daemon.emplace(home, options); }
  void end_with(int signal) {
    daemon->signal(signal);
    daemon->wait();
  }
  bool has_logged(const std::string& event) const {
    return daemon->errors().find("event=" + event) != std::string::npos;
  }
  // A machine that is very busy can cost a daemon its lease, which a user would meet by trying again too.
  bool comes_to_say(const Words& words, const std::string& text) const {
    return eventually([&] { return run(words).output.find(text) != std::string::npos; });
  }

  Words options;
  std::optional<DaemonProcess> daemon;
};

struct Cluster {
  enum class Reach : std::uint8_t { Tcp, UnixSocket };

  // A daemon has a lease that no load on the machine can make run out, unless a test waits for just that.
  void start(Node& node, const std::string& lease = "600", Reach reach = Reach::Tcp) const {
    node.options = {"--store", url, "--lease", lease};
    if (reach == Reach::Tcp) node.options.insert(node.options.end(), {"--listen", "127.0.0.1:0"});
    node.start();
  }
  void start(std::size_t count) {
    for (Node& node : std::span(nodes).first(count)) start(node);
  }
  void kill_and_expire(Node& node, int seconds = 0) const {
    node.end_with(SIGKILL);
    expire(node, seconds);
  }
  // Leaves a daemon that cannot renew its lease only so many seconds of it.
  void expire(const Node& node, int seconds) const {
    ask("UPDATE members SET expires = now() + interval '" + std::to_string(seconds) +
        " s' WHERE name LIKE '%:" + node.home.folder().string() + "'");
  }
  ~Cluster() {
    for (const Node& node : nodes) {
      if (node.daemon) CHECK_THAT(node.daemon->errors(), !ContainsSubstring(Postgres::kPassword));
    }
  }

  std::string ask(const std::string& sql) const { return Postgres::ask(url, "SET search_path = cradle; " + sql); }
  bool comes_to(const std::string& sql, const std::string& answer) const {
    return eventually([&] { return ask(sql) == answer; });
  }
  // By the database alone, since asking a daemon about a session would make it take the session.
  bool comes_to_rest(const std::string& session) const {
    return comes_to("SELECT due IS NULL FROM leases JOIN histories ON id = history WHERE name = '" + session + "'",
                    "t");
  }

  Postgres& postgres = Postgres::shared();
  std::string url = postgres.new_database();
  std::array<Node, 3> nodes;
  Node& one = nodes[0];
  Node& two = nodes[1];
  Node& three = nodes[2];
};

}  // namespace cradle::tests
