#include "clients/web/page_server.h"

#include <sys/random.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <deque>
#include <vector>

#include "clients/web/page_files.h"

namespace cradle::web {
namespace {

std::string make_token() {
  std::array<unsigned char, 16> bytes{};
  if (getentropy(bytes.data(), bytes.size()) != 0) throw std::runtime_error("the system gives no random numbers.");
  std::string token;
  for (const unsigned char byte : bytes) {
    for (const int digit : {byte / 16, byte % 16}) token += "0123456789abcdef"[digit];
  }
  return token;
}

// In a time that does not tell how much of a guess was right.
bool is_same_secret(std::string_view guess, std::string_view secret) {
  if (guess.size() != secret.size()) return false;
  int difference = 0;
  for (std::size_t at = 0; at < secret.size(); ++at) difference |= guess[at] ^ secret[at];
  return difference == 0;
}

// Takes the text up to the separator, and that, off the front.
std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), part.size() + 1));
  return part;
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

template <typename Number>
Number take_number(std::string_view& line) {
  const std::string_view word = take_until(line, ' ');
  Number number = 0;
  const auto [end, error] = std::from_chars(word.begin(), word.end(), number);
  if (error != std::errc() || end != word.end()) throw HttpError(HttpStatus::BadRequest, "an input has three numbers.");
  return number;
}

void give_inputs(Site& site, const std::string& target, std::string_view body) {
  using vm::screen::kInputNames;
  const std::string receipt(take_until(body, '\n'));
  std::deque<std::string> texts;
  std::vector<vm::screen::Input> inputs;
  while (!body.empty()) {
    std::string_view line = take_until(body, '\n');
    const auto* const name = std::ranges::find(kInputNames, take_until(line, ' '));
    if (name == kInputNames.end()) throw HttpError(HttpStatus::BadRequest, "there is no such kind of input.");
    inputs.push_back({static_cast<vm::screen::InputKind>(name - kInputNames.begin()), take_number<std::uint32_t>(line),
                      take_number<std::int32_t>(line), take_number<std::int32_t>(line),
                      texts.emplace_back(percent_decoded(line))});
  }
  site.give(target, receipt, inputs);
}

std::string_view type_of_file(std::string_view name) {
  if (name.ends_with(".html")) return "text/html";
  if (name.ends_with(".css")) return "text/css";
  return name.ends_with(".svg") ? "image/svg+xml" : "text/javascript";
}

[[noreturn]] void refuse_address() { throw HttpError(HttpStatus::NotFound, "there is nothing at this address."); }

void send_file(std::string_view name, Response& response) {
  const auto file = std::ranges::find(kPageFiles, name, &PageFile::name);
  if (file == kPageFiles.end()) refuse_address();
  response.write(type_of_file(name), file->text);
}

std::string json_string(std::string_view text) {
  std::string json = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') json += '\\';
    json += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return json + "\"";
}

void send_lines(Response& response, vm::FunctionRef<void(Lines&)> add_lines) {
  Lines lines(response);
  try {
    add_lines(lines);
    lines.add("true");
  } catch (const std::exception& error) {
    if (!response.has_begun()) throw;
    lines.add(json_string(error.what()));
  }
}

}  // namespace

void Site::call(const std::string& /*method*/, const std::string& /*json*/, Lines& /*answers*/) { refuse_address(); }

PageServer::PageServer(Site& site, std::uint16_t port) : site_(site), token_(make_token()), http_(port) {
  http_.serve([this](const Request& request, Response& response) { answer(request, response); });
}

std::string PageServer::address() const {
  return "http://127.0.0.1:" + std::to_string(http_.port()) + "/" + token_ + "/";
}

// Returns the path after the token.
std::string_view PageServer::admit(const Request& request) const {
  // A page whose own name was made to lead here still sends that name.
  const auto host = request.headers.find("host");
  const std::string port = ":" + std::to_string(http_.port());
  if (host == request.headers.end() || (host->second != "127.0.0.1" + port && host->second != "localhost" + port)) {
    throw HttpError(HttpStatus::Forbidden, "this server answers only to 127.0.0.1" + port + " and localhost" + port);
  }
  const auto origin = request.headers.find("origin");
  if (origin != request.headers.end() ? origin->second != "http://" + host->second : request.method != "GET") {
    throw HttpError(HttpStatus::Forbidden, "this server answers only its own page.");
  }
  std::string_view path = request.path;
  path = take_until(path, '?');
  if (!take_prefix(path, "/") || !is_same_secret(path.substr(0, token_.size() + 1), token_ + "/")) {
    throw HttpError(HttpStatus::Forbidden, "open the whole address that the program printed when it started.");
  }
  return path.substr(token_.size() + 1);
}

void PageServer::answer(const Request& request, Response& response) const {
  std::string_view path = admit(request);
  if (request.method == "GET") return send_file(path.empty() ? site_.front_page() : path, response);
  if (request.method != "POST") refuse_address();
  if (take_prefix(path, "screen/watch/"))
    return send_lines(response, [&](Lines& views) { site_.watch(percent_decoded(path), views); });
  if (take_prefix(path, "call/"))
    return send_lines(response, [&](Lines& answers) { site_.call(std::string(path), request.body, answers); });
  if (!take_prefix(path, "screen/input/")) refuse_address();
  give_inputs(site_, percent_decoded(path), request.body);
  response.write("text/plain", "");
}

}  // namespace cradle::web
