// The file of an app, and that of its saved state. Both are a head, an image and a trailer; the head of an app is its
// runtime. Pieces lie aligned and unpacked, so that a mapped file can be run where it is. docs/app-file.md gives every
// byte.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clients/run/foreground.h"
#include "clients/run/user_host.h"
#include "vm/function_ref.h"
#include "vm/image/pieces.h"

namespace cradle::clients {

inline constexpr std::string_view kStateHead = "\x89\x43STATE\n";

// The same for two apps if they hold the same image.
using AppId = std::array<std::uint8_t, 16>;

struct AppSettings {
  AppId id{};
  HeapChoice heap;
  bool persists = false;
};

// Whether a file that starts so is meant as an app or a state.
bool starts_as_bundle(std::string_view start);

// `startup` is that of the run that a state was saved in.
void write_bundle(std::string_view head, const vm::ImageView& image, const AppSettings& settings,
                  const Startup& startup, vm::FunctionRef<void(std::string_view)> write);

// A view of a whole file, which outlives it. What is wrong is thrown as a Failure that starts with `name`.
class Bundle {
 public:
  Bundle(std::string_view file, std::string name);

  const AppSettings& settings() const { return settings_; }
  Startup startup() const;
  std::size_t image_bytes() const { return pieces_.size(); }

  // Reads all but the head. That shows only that it is as it was written: the image may still need the verifier.
  void check_sum() const;
  // In the order of their ids. The bytes are aligned to four if the file is.
  void for_each_piece(vm::FunctionRef<void(vm::PieceId, std::span<const std::uint8_t>)> visit) const;

  [[noreturn]] void reject(std::string_view reason) const;

 private:
  std::string name_;
  AppSettings settings_;
  std::string_view pieces_;
  std::string_view arguments_;
  bool has_folder_ = false;
  std::string_view summed_;
  std::uint32_t sum_ = 0;
};

}  // namespace cradle::clients
