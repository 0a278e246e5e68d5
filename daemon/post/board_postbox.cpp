// A board saves when its wear budget lets it. So it gives only the letters that it has saved, and is asked again and
// again whether those that it took are safe.
#include <chrono>
#include <thread>

#include "daemon/devices/conversation.h"
#include "daemon/post/postbox.h"

namespace cradle::daemon {
namespace {

using link::MessageType;

constexpr std::chrono::milliseconds kPauseForSave{10};
constexpr int kLooksForSave = 10;

void require_well_formed(const link::MemoryReader& reply) {
  if (!reply.ok()) throw LostContact("the board sent a reply that breaks the protocol");
}

class BoardPostbox final : public Postbox {
 public:
  BoardPostbox(std::shared_ptr<Conversation> board, std::string node)
      : board_(std::move(board)), node_(std::move(node)) {}

  storage::Epoch epoch() const override { return {}; }

  std::vector<Letter> collect(std::string_view to) override {
    return talk([&](Conversation& board) {
      const storage::Bytes reply = board.request(MessageType::Collect, [to](link::Writer& writer) { writer.text(to); });
      std::vector<Letter> batch;
      std::size_t size = 0;
      link::MemoryReader reader(reply);
      for (bool has_room = true; has_room && reader.left() > 0 && batch.size() < vm::kLongestQueue;) {
        const vm::LetterId id = link::read_letter_id(reader);
        has_room = add_to_batch(batch, size, id, reader.text());
      }
      require_well_formed(reader);
      return batch;
    });
  }

  Delivery deliver(std::string_view from, std::span<const Letter> letters) override {
    return talk([&](Conversation& /*board*/) {
      // Those that it has from an earlier try need not cross the line again.
      Delivery delivery{taken_before(from, letters)};
      for (; delivery.taken < letters.size(); ++delivery.taken) {
        const Answer answer = offer(from, letters[delivery.taken].id, letters[delivery.taken].bytes);
        delivery.refusal = phrase_for(answer.receipt);
        if (!answer.is_taken()) break;
      }
      return are_saved(from, letters.first(delivery.taken)) ? delivery : Delivery{};
    });
  }

  std::optional<std::size_t> count_taken(std::string_view from, std::span<const Letter> letters) override {
    return talk([&](Conversation& /*board*/) {
      const std::size_t taken = taken_before(from, letters);
      return are_saved(from, letters.first(taken)) ? std::optional(taken) : std::nullopt;
    });
  }

  void settle(std::string_view to, std::span<const Letter> letters, const Delivery& delivery) override {
    const auto tell = [&](vm::LetterId id, std::string_view refusal) {
      board_->request(MessageType::Settle, [&](link::Writer& writer) {
        writer.text(to);
        link::write(writer, id);
        writer.text(refusal.substr(0, link::kMaxRefusalBytes));
      });
    };
    talk([&](Conversation& /*board*/) {
      if (delivery.taken != 0) tell(letters[delivery.taken - 1].id, "");
      if (!delivery.refusal.empty()) tell(letters[delivery.taken].id, delivery.refusal);
    });
  }

 private:
  struct Answer {
    vm::Receipt receipt;
    bool is_saved = false;

    bool is_taken() const { return receipt.verdict == vm::Verdict::Taken; }
  };

  template <typename Talk>
  std::invoke_result_t<Talk, Conversation&> talk(Talk talk) {
    return converse(*board_, node_.substr(1), "exchange letters with", talk);
  }

  // With no bytes, it only asks.
  Answer offer(std::string_view from, vm::LetterId id, std::string_view bytes) {
    const storage::Bytes reply = board_->request(MessageType::Deliver, [&](link::Writer& writer) {
      writer.text(from);
      link::write(writer, id);
      writer.text(bytes);
    });
    link::MemoryReader reader(reply);
    const Answer answer{{reader.code(vm::Verdict::Unreadable), reader.code(std::uint8_t{UINT8_MAX})},
                        reader.code(true)};
    require_well_formed(reader);
    return answer;
  }

  std::size_t taken_before(std::string_view from, std::span<const Letter> letters) {
    std::size_t taken = 0;
    while (taken < letters.size() && offer(from, letters[taken].id, "").is_taken()) ++taken;
    return taken;
  }

  bool are_saved(std::string_view from, std::span<const Letter> taken) {
    if (taken.empty()) return true;
    for (int look = 0; look < kLooksForSave; ++look, std::this_thread::sleep_for(kPauseForSave)) {
      if (const Answer answer = offer(from, taken.back().id, ""); answer.is_taken() && answer.is_saved) return true;
    }
    return false;
  }

  std::shared_ptr<Conversation> board_;
  std::string node_;
};

}  // namespace

std::unique_ptr<Postbox> postbox_of(std::shared_ptr<Conversation> board, std::string node) {
  introduce(*board, node);
  return std::make_unique<BoardPostbox>(std::move(board), std::move(node));
}

std::vector<std::string> introduce(Conversation& board, std::string_view node) {
  return converse(board, node.substr(1), "name", [node](Conversation& talker) {
    const std::uint32_t stamp = random_stamp();
    const storage::Bytes reply = talker.request(MessageType::Introduce, [&](link::Writer& writer) {
      writer.text(node);
      writer.number(stamp);
    });
    std::vector<std::string> destinations;
    link::MemoryReader reader(reply);
    while (reader.left() > 0 && destinations.size() < vm::kLongestQueue) destinations.emplace_back(reader.text());
    require_well_formed(reader);
    return destinations;
  });
}

}  // namespace cradle::daemon
