// A daemon's sessions on real SQLite, in this process, and a client that notes all that it hears.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "daemon/sessions.h"
#include "storage/sqlite/database.h"
#include "storage/sqlite_store.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {

inline const std::string kCountForEver = "(define n 0) (let count () (set! n (+ n 1)) (count))";

struct Heard final : daemon::Listener {
  void started(vm::EvaluationId id) override {
    evaluation = id;
    on_start(id);
  }
  void text(vm::Channel channel, std::string_view text) override {
    on_text(channel);
    (channel == vm::Channel::Output ? output : result) += text;
  }
  void dropped(std::uint64_t bytes) override { dropped_bytes += bytes; }
  bool is_gone() override { return leaves_at_once; }

  vm::Ending ending() const { return conclusion.value().outcome.ending; }

  std::function<void(vm::EvaluationId)> on_start = [](vm::EvaluationId /*id*/) {};
  std::function<void(vm::Channel)> on_text = [](vm::Channel /*channel*/) {};
  bool leaves_at_once = false;
  vm::EvaluationId evaluation = {};
  std::string output;
  std::string result;
  std::uint64_t dropped_bytes = 0;
  std::optional<daemon::Conclusion> conclusion;
};

inline daemon::EvaluationRequest request_for(const std::string& text) { return {.source = {"test", text}}; }

struct Server {
  Server() {
    restart();
    create("s");
  }

  void restart(std::size_t memory_budget = 1 << 30) {
    sessions.reset();
    sessions.emplace(*store, daemon::Folders(folder / "files", {folder / "store.db"}), 2, memory_budget);
    sessions->go_on();
  }
  void create(const std::string& name, const storage::Settings& settings = {}) {
    sessions->create(name, vm::Dialect::R7rs, settings);
  }
  daemon::Session& session(const std::string& name = "s") { return *sessions->get(name); }

  Heard evaluate(const daemon::EvaluationRequest& request, const std::string& name = "s", Heard heard = {}) {
    heard.conclusion = sessions->get(name)->evaluate(request, heard);
    return heard;
  }
  std::string eval(const std::string& text, const std::string& name = "s") {
    return evaluate(request_for(text), name).result;
  }
  vm::EvaluationId detach(const std::string& text, const std::string& name = "s") {
    return evaluate({.source = {"test", text}, .detach = true}, name).evaluation;
  }
  Heard attach(vm::EvaluationId evaluation = {}) {
    Heard heard;
    heard.conclusion = session().attach(evaluation, heard);
    return heard;
  }
  bool comes_to(vm::State state, const std::string& name = "s") {
    return eventually([&] { return session(name).info().state == state; });
  }
  void alter_store(const std::string& sql) const {
    storage::sqlite::Database(folder / "store.db", storage::sqlite::Access::Write).run_script(sql);
  }

  ScratchFolder folder;
  std::unique_ptr<storage::Store> store = storage::open_sqlite_store(folder / "store.db");
  std::optional<daemon::Sessions> sessions;
};

}  // namespace cradle::tests
