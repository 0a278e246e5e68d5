// A session commits before it gives letters, and before it says that it took or settled any.
#include <fmt/core.h>

#include <algorithm>

#include "daemon/post/postbox.h"
#include "daemon/session.h"

namespace cradle::daemon {
namespace {

class SessionPostbox final : public Postbox {
 public:
  explicit SessionPostbox(std::shared_ptr<Session> session) : session_(std::move(session)) {}

  storage::Epoch epoch() const override { return session_->epoch(); }

  std::vector<Letter> collect(std::string_view to) override {
    std::vector<Letter> batch;
    std::size_t size = 0;
    Session::Hold hold = session().hold();
    vm::for_each_letter(hold.machine().vm(), to, [&](vm::LetterId id, std::span<const std::uint8_t> bytes) {
      return add_to_batch(batch, size, id, storage::as_text(bytes));
    });
    return batch;
  }

  Delivery deliver(std::string_view from, std::span<const Letter> letters) override {
    Delivery delivery;
    Session::Hold hold = session().hold();
    vm::Vm& vm = hold.machine().vm();
    for (const Letter& letter : letters) {
      const vm::Receipt receipt = take_letter(vm, from, letter.id, vm.make_bytes(vm::Kind::Bytevector, letter.bytes));
      delivery.refusal = phrase_for(receipt);
      if (receipt.verdict != vm::Verdict::Taken) break;
      ++delivery.taken;
    }
    if (delivery.taken != 0) hold.commit({storage::Origin::Mail, fmt::format("from {}", from)});
    return delivery;
  }

  std::optional<std::size_t> count_taken(std::string_view from, std::span<const Letter> letters) override {
    Session::Hold hold = session().hold();
    const auto is_taken = [&](const Letter& letter) { return vm::has_taken(hold.machine().vm(), from, letter.id); };
    return std::ranges::find_if_not(letters, is_taken) - letters.begin();
  }

  void settle(std::string_view to, std::span<const Letter> letters, const Delivery& delivery) override {
    Session::Hold hold = session().hold();
    vm::Vm& vm = hold.machine().vm();
    if (delivery.taken != 0) note_taken(vm, to, letters[delivery.taken - 1].id);
    if (!delivery.refusal.empty()) note_refused(vm, to, letters[delivery.taken].id, delivery.refusal);
    hold.commit({storage::Origin::Mail, fmt::format("to {}", to)});
  }

 private:
  // A courier has other sessions to serve meanwhile.
  Session& session() const {
    if (session_->is_in_atomic()) throw Error(Failure::Unavailable, "an atomic evaluation is running.");
    return *session_;
  }

  std::shared_ptr<Session> session_;
};

}  // namespace

std::unique_ptr<Postbox> postbox_of(std::shared_ptr<Session> session) {
  return std::make_unique<SessionPostbox>(std::move(session));
}

}  // namespace cradle::daemon
