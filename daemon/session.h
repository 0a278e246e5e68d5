// One session: a history in the store and, while it is in use, a machine that holds its head.
#pragma once

#include <memory>
#include <string>

#include "daemon/target.h"
#include "storage/image.h"
#include "storage/store.h"
#include "vm/machine.h"

namespace cradle::daemon {

class Session : public Target {
 public:
  // The session's machine, for this thread alone: nothing runs in it while a Hold lives. What a holder changes and
  // does not commit is committed with the next version.
  class Hold {
   public:
    ~Hold();
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;

    vm::Machine& machine();  // Valid until replace(), or a commit() that throws.
    storage::VersionId head() const;
    // Saves the machine as a new version. If that fails, the machine is back at the head.
    storage::VersionId commit(const storage::Note& note);
    // Makes an image from outside the new head, verified and paused. What the machine held is committed first.
    storage::VersionId replace(const storage::Image& image, const storage::Note& note);

   private:
    friend class Session;
    explicit Hold(Session& session);

    Session& session_;
  };

  Hold hold();
  storage::HistoryId id() const;
  std::string name() const;
};

}  // namespace cradle::daemon
