// A session's image made ready to stand alone: given its entry, and shaken. What runs it is chosen afterwards.
#pragma once

#include <optional>
#include <string>

#include "clients/packager/still_machine.h"
#include "host/shake.h"
#include "storage/image.h"
#include "vm/machine.h"

namespace cradle::clients {

// It throws a Failure for what cannot be packaged.
class Package {
 public:
  // With an `entry`, the evaluations that have not ended are dropped. Without, the image goes on with them, or else
  // keeps the entry that it has. Its processes are paused. `name` is for messages.
  Package(const storage::Image& image, std::string name, const std::optional<std::string>& entry);

  const std::string& name() const { return name_; }
  const host::Reach& reach() const { return reach_; }
  // Gives `target`, which has no image yet, a dense copy that obeys its limits.
  void copy_to(vm::Machine& target);

 private:
  void compile_entry(const std::string& text);
  void require(vm::Status status) const;

  std::string name_;
  StillMachine source_;
  host::Reach reach_;
};

}  // namespace cradle::clients
