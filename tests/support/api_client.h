// A program's view of a daemon: one connection to its Unix socket, for when a `cradle` process a call is too slow.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>

namespace cradle::tests {

// Each method throws this if its call fails.
class CallFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// One field of a message, as Protobuf encodes it. The contents have fewer than 128 bytes, and the number is below 16.
std::string encoded_field(int number, const std::string& contents);
std::string encoded_field(int number, std::uint8_t value);

class ApiClient {
 public:
  // `patience` is for each call that takes one message and gives one.
  explicit ApiClient(const std::string& address, std::chrono::seconds patience = std::chrono::hours(1));
  ~ApiClient();

  void ping();
  void create(const std::string& session, std::uint64_t max_heap_bytes = 0);
  // Returns the value, or the report of the error.
  std::string eval(const std::string& session, const std::string& text, const std::string& request_id = "");
  void detach(const std::string& session, const std::string& text);
  // Sends the text as the first part of a source, and never the rest.
  void eval_cut_short(const std::string& session, const std::string& text);
  std::uint64_t counter(const std::string& name);

  // Any method, such as "/cradle.v1.Daemon/Ping", with any bytes for its request. Returns those of the reply.
  std::string call(const char* method, const std::string& request);
  bool is_serving();  // By gRPC's health check.

 private:
  struct Stubs;

  std::unique_ptr<Stubs> stubs_;
};

}  // namespace cradle::tests
