// A file that stands for a board's flash, and acts as NOR flash does. Its first page, which is not part of the flash,
// holds the board's id. docs/flash-store.md gives the layout.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

#include "device-agent/flash.h"
#include "host/descriptor.h"

namespace cradle::agent {

class StateFile final : public Flash {
 public:
  static constexpr std::uint32_t kPageBytes = 4096;

  // A missing or empty file becomes a new board, with `flash_bytes` of flash. Any other is left as it is.
  // Throws std::runtime_error if the file is no state file, or another agent has it.
  StateFile(const std::filesystem::path& path, std::uint32_t flash_bytes);
  ~StateFile();
  StateFile(const StateFile&) = delete;
  StateFile& operator=(const StateFile&) = delete;

  std::uint64_t id() const;
  bool is_deleted() const;

  // The signal of each crash in a row is counted here, so that the next start knows of it.
  struct CrashRecord {
    std::uint32_t count;
    std::int32_t signal;
  };
  CrashRecord& crash_record();

  link::ByteView bytes() const override { return flash(); }
  std::uint32_t page_bytes() const override { return kPageBytes; }
  void erase_page(std::uint32_t offset) override;
  void program(std::uint32_t offset, std::uint32_t word) override;
  bool settle() override;

 private:
  struct Head;

  Head& head() const;
  std::span<std::uint8_t> flash() const { return mapping_.subspan(kPageBytes); }

  host::Descriptor file_;
  std::span<std::uint8_t> mapping_;
};

}  // namespace cradle::agent
