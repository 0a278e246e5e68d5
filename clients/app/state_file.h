// Where an app that persists keeps its image between runs.
//
// A save writes a new file and then gives it the name of the old, so a kill or a power cut leaves one or the other,
// whole. One process at a time holds the lock beside it, and the system drops that when the process ends.
#pragma once

#include <optional>
#include <string>

#include "clients/app/bundle.h"
#include "host/descriptor.h"
#include "host/mapped_file.h"

namespace cradle::clients {

// The path of an app's state within the user's state folder.
std::string state_name(const AppId& id);

// Like its functions, the constructor throws a Failure: also if another process has the state.
class StateFile {
 public:
  // A save that failed, and left the state as it was.
  class SaveFailure : public Failure {
    using Failure::Failure;
  };

  explicit StateFile(const AppSettings& settings);

  // What was there at the start, with its checksum checked. Its bytes stay as long as this does, whatever is saved.
  const std::optional<Bundle>& found() const { return found_; }
  void save(const vm::ImageView& image, const Startup& startup);
  void remove();

 private:
  void lock();
  void sync_folder() const;
  [[noreturn]] void fail(std::string_view action) const;

  AppSettings settings_;
  std::string path_;
  host::Descriptor lock_;
  std::optional<host::MappedFile> mapping_;
  std::optional<Bundle> found_;
};

}  // namespace cradle::clients
