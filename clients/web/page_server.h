// Serves the page, for the console and for a packaged app alike. It knows of neither: it has a Site.
//
// Every address starts with a random token, which only whoever started the program has seen. So no other user of the
// machine gets in, and, with the checks of Host and Origin, no other web page does.
//
//   GET  /TOKEN/, /TOKEN/FILE        the page's files
//   POST /TOKEN/screen/watch/TARGET  a line of JSON for the view now, and for each change
//   POST /TOKEN/screen/input/TARGET  a line with a receipt, then one for each input: KIND WINDOW FIRST SECOND TEXT
//   POST /TOKEN/call/METHOD          whatever the site makes of it
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "clients/web/http_server.h"
#include "vm/screen/screen.h"

namespace cradle::web {

// The answer to a request that lasts: a line of JSON each. The server adds the last, which is `true` if all went well
// and else a string that says why not.
class Lines {
 public:
  explicit Lines(Response& response) : response_(response) {}

  void add(std::string_view json) { response_.write("application/x-ndjson", std::string(json) + "\n"); }
  bool are_unwanted() const { return response_.is_unwanted(); }

 private:
  Response& response_;
};

// Called on many threads at once. To refuse, a method throws an HttpError.
class Site {
 public:
  virtual std::string_view front_page() const = 0;  // The name of a file in page/.
  // Adds the view of the screen, and again when it changes, until the lines are unwanted.
  virtual void watch(const std::string& target, Lines& views) = 0;
  // Returns once the inputs are as durable as the target is.
  virtual void give(const std::string& target, const std::string& receipt, std::span<const vm::screen::Input>) = 0;
  virtual void call(const std::string& method, const std::string& json, Lines& answers);

 protected:
  ~Site() = default;
};

class PageServer {
 public:
  // With port 0, on any that is free. Throws std::runtime_error.
  PageServer(Site& site, std::uint16_t port);

  std::string address() const;  // With the token.

 private:
  std::string_view admit(const Request& request) const;
  void answer(const Request& request, Response& response) const;

  Site& site_;
  std::string token_;
  HttpServer http_;
};

}  // namespace cradle::web
