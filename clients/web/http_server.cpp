#include "clients/web/http_server.h"

#include <http_parser.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <charconv>
#include <chrono>
#include <csignal>
#include <cstring>
#include <utility>

namespace cradle::web {
namespace {

constexpr std::size_t kMostClients = 128;
constexpr std::chrono::seconds kRequestPatience{30};

// The page may use only what this server sends, runs no script that stands in markup, and is shown in no frame.
constexpr std::string_view kCommonHeaders =
    "Content-Security-Policy: default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "Referrer-Policy: same-origin\r\n"
    "Cache-Control: no-store\r\n"
    "Connection: close\r\n";

bool has_event(int socket, short events, std::chrono::milliseconds patience) {
  pollfd wanted{.fd = socket, .events = events, .revents = 0};
  return poll(&wanted, 1, static_cast<int>(patience.count())) > 0;
}

class RequestReader {
 public:
  RequestReader() {
    http_parser_init(&parser_, HTTP_REQUEST);
    parser_.data = this;
    http_parser_settings_init(&settings_);
    settings_.on_url = on_text<&RequestReader::add_to_path>;
    settings_.on_header_field = on_text<&RequestReader::add_to_name>;
    settings_.on_header_value = on_text<&RequestReader::add_to_value>;
    settings_.on_body = on_text<&RequestReader::add_to_body>;
    settings_.on_message_complete = [](http_parser* parser) {
      static_cast<RequestReader*>(parser->data)->is_complete_ = true;
      return 1;  // Stops the parser.
    };
  }

  Request read(int socket) {
    using Clock = std::chrono::steady_clock;
    const Clock::time_point deadline = Clock::now() + kRequestPatience;
    while (!is_complete_) {
      std::array<char, 16'384> buffer{};
      const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
      const bool is_ready = left.count() > 0 && has_event(socket, POLLIN, left);
      const ssize_t size = is_ready ? recv(socket, buffer.data(), buffer.size(), 0) : 0;
      if (size > 0) http_parser_execute(&parser_, &settings_, buffer.data(), static_cast<std::size_t>(size));
      if (size <= 0 || (!is_complete_ && parser_.http_errno != HPE_OK)) {
        throw HttpError(HttpStatus::BadRequest, "that is not a whole HTTP request.");
      }
    }
    if (body_bytes_ > kMaxBodyBytes) throw HttpError(HttpStatus::TooLarge, "a request may have at most 2 MiB.");
    request_.method = http_method_str(static_cast<http_method>(parser_.method));
    return std::move(request_);
  }

 private:
  // The parser hands over each text in any number of pieces.
  template <void (RequestReader::*kAdd)(std::string_view)>
  static int on_text(http_parser* parser, const char* text, std::size_t size) {
    (static_cast<RequestReader*>(parser->data)->*kAdd)({text, size});
    return 0;
  }

  void add_to_path(std::string_view text) { request_.path += text; }

  void add_to_name(std::string_view text) {
    value_ = nullptr;
    for (const char c : text) name_ += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  }

  void add_to_value(std::string_view text) {
    if (value_ == nullptr) {
      const auto [header, is_new] = request_.headers.try_emplace(std::exchange(name_, {}));
      value_ = &header->second;
      if (!is_new) *value_ += ",";
    }
    *value_ += text;
  }

  // A body that is too large is still read, or its sender would see a broken connection and not the reason.
  void add_to_body(std::string_view text) {
    body_bytes_ += text.size();
    if (body_bytes_ <= kMaxBodyBytes) request_.body += text;
  }

  http_parser parser_{};
  http_parser_settings settings_{};
  Request request_;
  std::string name_;
  std::string* value_ = nullptr;
  std::size_t body_bytes_ = 0;
  bool is_complete_ = false;
};

}  // namespace

void Response::write(std::string_view content_type, std::string_view bytes, HttpStatus status) {
  if (!std::exchange(has_begun_, true)) {
    const auto code = static_cast<int>(status);
    send_all("HTTP/1.1 " + std::to_string(code) + " " + http_status_str(static_cast<http_status>(code)) +
             "\r\nContent-Type: " + std::string(content_type) + "; charset=utf-8\r\n" + std::string(kCommonHeaders) +
             "\r\n");
  }
  send_all(bytes);
}

void Response::send_all(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent <= 0) return;
    bytes.remove_prefix(static_cast<std::size_t>(sent));
  }
}

bool Response::is_unwanted() const { return has_event(socket_, POLLRDHUP, {}); }

HttpServer::HttpServer(std::uint16_t port) : listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_port = htons(port);
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  auto* const any_address = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  const int on = 1;
  setsockopt(listener_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  setsockopt(listener_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);  // Clients inherit it.
  if (!listener_ || bind(listener_.get(), any_address, size) != 0 || listen(listener_.get(), SOMAXCONN) != 0 ||
      getsockname(listener_.get(), any_address, &size) != 0) {
    const std::string cause = std::strerror(errno);
    throw std::runtime_error("cannot listen on 127.0.0.1:" + std::to_string(port) + ": " + cause + ".");
  }
  port_ = ntohs(address.sin_port);
}

HttpServer::~HttpServer() {
  acceptor_.request_stop();
  shutdown(listener_.get(), SHUT_RDWR);
}

void HttpServer::serve(Handler handler) {
  handler_ = std::move(handler);
  // A thread starts with its maker's mask, and Ctrl-C must reach the thread that waits for it.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  acceptor_ = std::jthread([this](const std::stop_token& stop) { accept_clients(stop); });
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

void HttpServer::accept_clients(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    host::Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
    clients_.remove_if([](const Client& client) { return client.is_done.load(); });
    if (socket && clients_.size() < kMostClients) {
      Client& client = clients_.emplace_back();
      client.socket = std::move(socket);
      client.thread = std::jthread([this, &client] { answer(client); });
    } else if (!socket && !stop.stop_requested()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));  // Out of descriptors, perhaps.
    }
  }
  for (const Client& client : clients_) shutdown(client.socket.get(), SHUT_RDWR);
  clients_.clear();
}

void HttpServer::answer(Client& client) const {
  Response response(client.socket.get());
  const auto report = [&response](const std::exception& error, HttpStatus status) {
    if (!response.has_begun()) response.write("text/plain", error.what(), status);
  };
  try {
    handler_(RequestReader().read(client.socket.get()), response);
  } catch (const HttpError& error) {
    report(error, error.status());
  } catch (const std::exception& error) {
    report(error, HttpStatus::Unavailable);
  }
  shutdown(client.socket.get(), SHUT_WR);
  client.is_done = true;
}

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<unsigned char>(text[at]);
    if (byte == '%') {
      const std::string_view digits = text.substr(at + 1, 2);
      if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
        throw HttpError(HttpStatus::BadRequest, "a % needs two hexadecimal digits after it.");
      }
      at += 2;
    }
    decoded += static_cast<char>(byte);
  }
  return decoded;
}

}  // namespace cradle::web
