// An HTTP server on loopback, with a thread for each connection and one request on each.
//
// It stands on http-parser because packaged apps link it statically. Debian has cpp-httplib only as a shared library
// that needs OpenSSL, zlib and Brotli.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <thread>

#include "host/descriptor.h"

namespace cradle::web {

inline constexpr std::size_t kMaxBodyBytes = std::size_t{2} << 20;

enum class HttpStatus : std::uint16_t {
  Ok = 200,
  BadRequest = 400,
  Forbidden = 403,
  NotFound = 404,
  Conflict = 409,  // Refused, and would be again.
  TooLarge = 413,
  Unavailable = 503,  // Worth trying again.
};

// Thrown by a handler. The message is for the user.
class HttpError : public std::runtime_error {
 public:
  HttpError(HttpStatus status, const std::string& message) : std::runtime_error(message), status_(status) {}
  HttpStatus status() const { return status_; }

 private:
  HttpStatus status_;
};

struct Request {
  std::string method;
  std::string path;                            // As it was sent, with any query.
  std::map<std::string, std::string> headers;  // Names are in lower case. Values of one name are joined by commas.
  std::string body;
};

class Response {
 public:
  explicit Response(int socket) : socket_(socket) {}

  // The first call sends the head too. The body ends when the handler returns.
  void write(std::string_view content_type, std::string_view bytes, HttpStatus status = HttpStatus::Ok);
  bool has_begun() const { return has_begun_; }
  // The client has left, or the server is stopping. A handler that waits must ask this, several times a second.
  bool is_unwanted() const;

 private:
  void send_all(std::string_view bytes) const;

  int socket_;
  bool has_begun_ = false;
};

class HttpServer {
 public:
  using Handler = std::function<void(const Request&, Response&)>;

  // Listens on 127.0.0.1; with port 0, on any that is free. Throws std::runtime_error.
  explicit HttpServer(std::uint16_t port);
  // Hangs up on every client, and waits for the handlers.
  ~HttpServer();
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;

  std::uint16_t port() const { return port_; }
  // Once. The handler is called on many threads, none of which takes signals.
  void serve(Handler handler);

 private:
  struct Client {
    host::Descriptor socket;
    std::atomic<bool> is_done = false;
    std::jthread thread;
  };

  void accept_clients(const std::stop_token& stop);
  void answer(Client& client) const;

  host::Descriptor listener_;
  std::uint16_t port_ = 0;
  Handler handler_;
  std::list<Client> clients_;  // The acceptor's alone.
  std::jthread acceptor_;
};

// Undoes the %XX escapes of a URL. Throws an HttpError for a broken one.
std::string percent_decoded(std::string_view text);

}  // namespace cradle::web
