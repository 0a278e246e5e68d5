#include "tests/support/postgres.h"

#include <pwd.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>

#include "tests/support/loopback.h"

namespace cradle::tests {
namespace {

std::string postgres_program(const std::string& name) { return CRADLE_POSTGRES_FOLDER "/" + name; }

// PostgreSQL refuses to run as root.
const passwd* user_for_postgres() { return geteuid() == 0 ? getpwnam("nobody") : nullptr; }

Command as_postgres_user(std::vector<std::string> arguments) {
  if (const passwd* user = user_for_postgres()) {
    arguments.insert(arguments.begin(),
                     {"setpriv", "--reuid=" + std::to_string(user->pw_uid), "--regid=" + std::to_string(user->pw_gid),
                      "--clear-groups", "--pdeathsig=QUIT"});
  }
  return {.arguments = std::move(arguments), .folder = "/"};
}

std::string output_of(const Command& command) {
  const Finished finished = run(command);
  if (finished.status != 0) throw std::runtime_error(command.arguments[0] + " failed: " + finished.errors);
  return finished.output.substr(0, finished.output.rfind('\n'));
}

// Below the ports that the system hands out, so that none of those takes it while the server is down.
int free_port() {
  constexpr int kFirst = 10'000;
  constexpr int kCount = 20'000;
  for (int step = getpid();; ++step) {
    const auto port = static_cast<std::uint16_t>(kFirst + step % kCount);
    if (at_loopback(bind, tcp_socket(), port)) return port;
  }
}

}  // namespace

Postgres& Postgres::shared() {
  static Postgres server(Syncs::No);
  server.start();
  return server;
}

Postgres::Postgres(Syncs syncs) : syncs_(syncs), port_(free_port()) {
  const std::filesystem::path password = folder_.write("password", kPassword);
  if (const passwd* user = user_for_postgres()) {
    output_of({{"chown", "-R", std::to_string(user->pw_uid), folder_.path()}});
  }
  output_of(as_postgres_user({postgres_program("initdb"), "--no-sync", "--no-locale", "--username=cradle", "--auth=md5",
                              "--pwfile", password, folder_ / "data"}));
  start();
}

Postgres::~Postgres() { crash(); }

void Postgres::start() {
  if (server_) return;
  server_.emplace(
      as_postgres_user({postgres_program("postgres"), "-D", folder_ / "data", "-h", "127.0.0.1", "-p",
                        std::to_string(port_), "-k", "", syncs_ == Syncs::Yes ? "--fsync=on" : "--fsync=off"}));
  const auto is_ready = [&] { return server_->errors().find("ready to accept connections") != std::string::npos; };
  if (!eventually([&] { return is_ready() || !server_->running(); }) || !is_ready()) {
    throw std::runtime_error("PostgreSQL did not start: " + server_->errors());
  }
}

void Postgres::stop() { end_with(SIGINT); }
void Postgres::crash() { end_with(SIGQUIT); }

void Postgres::end_with(int signal) {
  if (!server_) return;
  server_->signal(signal);
  server_->wait();
  server_.reset();
}

std::string Postgres::url_of(const std::string& database) const {
  return std::string("postgresql://cradle:") + kPassword + "@127.0.0.1:" + std::to_string(port_) + "/" + database;
}

std::string Postgres::new_database() {
  const std::string name = "test" + std::to_string(++databases_);
  ask(url_of("postgres"), "CREATE DATABASE " + name);
  return url_of(name);
}

std::string Postgres::ask(const std::string& url, const std::string& sql) {
  return output_of({{postgres_program("psql"), "--no-psqlrc", "-qAt", "--command", sql, url}});
}

}  // namespace cradle::tests
