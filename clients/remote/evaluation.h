// Evaluations in the daemon: sending a program, and showing its events as they come.
#pragma once

#include <chrono>

#include "clients/program/program.h"
#include "clients/remote/connection.h"
#include "cradle/v1/sessions.pb.h"

namespace cradle::clients {

struct EvaluationOptions {
  v1::Purpose purpose = v1::PURPOSE_EVALUATE;
  bool detach = false;
  bool atomic = false;
  std::chrono::microseconds timeout = {};  // Zero is the session's own.
  bool json = false;                       // Print one object at the end, and nothing before.
};

struct EvaluationResult {
  ExitStatus status = ExitStatus::Done;
  bool exited = false;  // The program called `exit`.
};

// Ctrl-C interrupts the evaluation.
EvaluationResult evaluate(const Connection& connection, const v1::Target& target, const Program& program,
                          const EvaluationOptions& options = {});

// Ctrl-C leaves the evaluation running.
EvaluationResult attach(const Connection& connection, const v1::Target& target, v1::Background background, bool json);

// Prints what has come to the background since the newest evaluation started, but for its first bytes. Returns how many
// there are in all.
std::size_t show_background(const Connection& connection, const v1::Target& target, std::size_t skipped);

}  // namespace cradle::clients
