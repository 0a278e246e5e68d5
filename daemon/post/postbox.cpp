// What the postboxes of sessions and boards share.
#include "daemon/post/postbox.h"

#include <fmt/core.h>

#include <random>

namespace cradle::daemon {

bool add_to_batch(std::vector<Letter>& batch, std::size_t& batch_bytes, vm::LetterId id, std::string_view bytes) {
  batch_bytes += bytes.size();
  if (!batch.empty() && (id.stamp != batch.front().id.stamp || batch_bytes > vm::kLargestLetter)) return false;
  batch.push_back({id, std::string(bytes)});
  return true;
}

std::string phrase_for(vm::Receipt receipt) {
  switch (receipt.verdict) {
    case vm::Verdict::Taken:
    case vm::Verdict::Later: return "";
    case vm::Verdict::NoProcess: return "there is no such process";
    case vm::Verdict::NoRoom: return "the node has no room for it";
    case vm::Verdict::LacksModule: {
      const vm::Module* module = vm::standard_toolkit().module(receipt.module);
      return fmt::format("the node lacks the module `{}`", module != nullptr ? module->name : "?");
    }
    case vm::Verdict::Unreadable: break;
  }
  return "the node cannot read it";
}

storage::Error letters_in_the_way(std::string_view node) {
  return {storage::Failure::Refused,
          fmt::format("{0} has messages for other nodes that have not arrived yet. Nothing was changed.\n"
                      "Pause it and let them leave, or have them returned with: cradle unlink {0} OTHER",
                      node)};
}

std::uint32_t random_stamp() {
  thread_local std::minstd_rand random(std::random_device{}());
  return static_cast<std::uint32_t>(random()) & vm::Value::kMaxFixnum;
}

}  // namespace cradle::daemon
