// Deciding what a transfer may do, and doing it in a safe order.
#include "daemon/devices/transfers.h"

#include <fmt/core.h>

#include "daemon/devices/agreements.h"
#include "daemon/devices/fitting.h"
#include "daemon/devices/mirror.h"
#include "daemon/devices/workbench.h"
#include "daemon/post/postbox.h"
#include "daemon/sessions.h"
#include "storage/image_file.h"

namespace cradle::daemon {
namespace {

using Action = TransferReport::Action;
using storage::Hash;
using storage::Origin;

bool is_under_way(vm::State state) { return state == vm::State::Running || state == vm::State::Waiting; }

Error not_taken(const Refusal& refusal, std::string_view device) {
  return refusal.explain(fmt::format("@{} did not take the image", device), "The board was not changed.");
}

// Reads the board, and has it stand still until it is given another image.
void freeze(Mirror& board, const std::string& device, const storage::Note& note) {
  board.refresh(Mirror::Then::Freezes, note);
  if (board.meaning() && board.meaning()->has_letters) throw letters_in_the_way("@" + device);
}

// One device and one session.
class Pairing {
 public:
  Pairing(Sessions& sessions, Mirror& board, const TransferRequest& request, std::string session)
      : sessions_(sessions),
        store_(sessions.store()),
        board_(board),
        device_(request.device),
        name_(std::move(session)),
        force_(request.force) {}

  TransferReport push();
  TransferReport pull();
  TransferReport sync();

 private:
  struct Departure {
    Fitted fitted;
    Hash fingerprint{};
    storage::VersionId version;
    bool was_under_way = false;
  };

  void read_board() { board_.refresh(Mirror::Then::RunsOn, {.origin = Origin::Pull, .source = name_}); }
  bool board_is_blank() const { return board_.is_whole() && is_blank(board_.meaning()->fingerprint); }
  bool board_has_news() const;
  bool session_has_news(const Session& session, const Hash& fingerprint) const;
  bool board_has(const Hash& fingerprint) const {
    return board_.is_whole() && board_.meaning()->fingerprint == fingerprint;
  }
  std::optional<Departure> depart(Session& session, TransferReport& report);
  void turn_back(Session& session, const Departure& departure);
  TransferReport take_from_board();
  [[noreturn]] void refuse(bool session_changed, bool board_changed) const;

  Sessions& sessions_;
  storage::Store& store_;
  Mirror& board_;
  const std::string device_;
  const std::string name_;
  const bool force_;
};

// Whether it holds anything that no session was given.
bool Pairing::board_has_news() const {
  const std::optional<Agreement> agreement = last_agreement(store_, device_);
  return !board_is_blank() && !(agreement && board_has(agreement->board_fingerprint));
}

// A board that is blank again, as after new firmware, has forgotten what it was given.
bool Pairing::session_has_news(const Session& session, const Hash& fingerprint) const {
  const std::optional<Agreement> agreement = last_agreement(store_, device_, session.id());
  return agreement && !board_is_blank() ? fingerprint != agreement->session_fingerprint : !is_blank(fingerprint);
}

void Pairing::refuse(bool session_changed, bool board_changed) const {
  const std::string push = fmt::format("cradle push {} {}", name_, device_);
  const std::string pull = fmt::format("cradle pull {} {}", device_, name_);
  std::string message;
  if (!board_.is_whole()) {
    message =
        fmt::format("what @{0} holds cannot be read in full; `cradle info @{0}` says why.\nTo replace it: {1} --force",
                    device_, push);
  } else if (session_changed && board_changed) {
    message = fmt::format(
        "both \"{}\" and @{} have changes that the other lacks. Nothing was changed.\n"
        "To keep both, pull into a new session: cradle pull {} NEW-NAME\n"
        "To let one side win, add --force; the other stays in the history.",
        name_, device_, device_);
  } else if (board_changed) {
    message = fmt::format(
        "@{} has changes that \"{}\" lacks. Nothing was changed.\nTo fetch them: {}\nTo replace them: {} "
        "--force",
        device_, name_, pull, push);
  } else {
    message = fmt::format(
        "\"{}\" has changes that @{} lacks. Nothing was changed.\nTo send them: {}\nTo replace them: {} "
        "--force",
        name_, device_, push, pull);
  }
  throw Error(Failure::Refused, message);
}

// Checks that the session may go, and pauses it. Gives nothing if the board has it already.
std::optional<Pairing::Departure> Pairing::depart(Session& session, TransferReport& report) {
  Session::Hold hold = session.hold();
  const Hash mine = fingerprint(hold.machine());
  const std::optional<Agreement> agreement = last_agreement(store_, device_);
  const bool was_sent =
      agreement && agreement->session.history == session.id() && agreement->session_fingerprint == mine;
  bool is_sending = force_ || !was_sent;
  if (!is_sending) {
    read_board();
    is_sending = board_is_blank() && !board_has(mine);
  }
  if (is_sending) freeze(board_, device_, {.origin = Origin::Pull, .source = name_});
  if (board_has_news() && !board_has(mine)) {
    if (!force_) refuse(session_has_news(session, mine), true);
    report.replaced_version = board_.version().number;
  }

  Departure departure{
      .fitted = {}, .fingerprint = mine, .version = hold.head(), .was_under_way = is_under_way(hold.machine().state())};
  report.has_processes = hold.machine().state() != vm::State::Idle;
  if (is_sending) {
    departure.fitted =
        fit(storage::Image(hold.machine().image()), "@" + device_, board_.next_stamp(), board_.identity(),
            Arrival::Running, fmt::format("\"{}\" does not fit on @{}", name_, device_));
  }
  if (departure.was_under_way) {
    hold.machine().pause();
    departure.version = hold.commit({.origin = Origin::Push, .source = "@" + device_});
  }
  return is_sending ? std::optional(std::move(departure)) : std::nullopt;
}

void Pairing::turn_back(Session& session, const Departure& departure) {
  Session::Hold hold = session.hold();
  if (!departure.was_under_way || hold.head().number != departure.version.number) return;
  hold.machine().resume();
  hold.commit({.origin = Origin::Resume});
}

TransferReport Pairing::push() {
  const std::shared_ptr<Session> session = sessions_.get(name_);
  TransferReport report{.session = name_};
  const std::optional<Departure> departure = depart(*session, report);
  if (!departure) {
    if (board_.meaning()->state == vm::State::Paused) board_.resume();
    return report;
  }

  try {
    board_.overwrite(departure->fitted.image, {.origin = Origin::Push, .source = name_});
  } catch (const Refusal& refusal) {
    turn_back(*session, *departure);
    throw not_taken(refusal, device_);
  } catch (const LostContact& lost) {
    throw Error(Failure::Unavailable,
                fmt::format("the push was cut short: {}\nThe board has its old image or the new one, and \"{}\" is {}. "
                            "Push again to go on from there.",
                            lost.what(), name_, departure->was_under_way ? "paused" : "as it was"));
  }
  record(store_, device_,
         {departure->version, board_.version(), departure->fingerprint, departure->fitted.fingerprint});
  report.action = Action::Pushed;
  return report;
}

TransferReport Pairing::pull() {
  read_board();
  return take_from_board();
}

TransferReport Pairing::take_from_board() {
  board_.check_is_whole();
  const Mirror::Meaning& theirs = *board_.meaning();
  const storage::Note note{.origin = Origin::Pull, .source = "@" + device_};
  TransferReport report{.action = Action::Pulled, .session = name_, .has_processes = theirs.state != vm::State::Idle};

  std::shared_ptr<Session> session = sessions_.find(name_);
  const bool is_new = session == nullptr;
  if (is_new) session = sessions_.create(name_, board_.image(), {}, note);
  Session::Hold hold = session->hold();
  storage::VersionId version = hold.head();
  if (!is_new) {
    const Hash mine = fingerprint(hold.machine());
    const std::optional<Agreement> agreement = last_agreement(store_, device_, session->id());
    const bool has_news = session_has_news(*session, mine) && !board_has(mine);
    if (has_news && !force_) {
      refuse(true, !board_is_blank() && !(agreement && board_has(agreement->board_fingerprint)));
    }
    // An evaluation that only looked is no change, but its result is still worth fetching.
    const bool is_same = !has_news && agreement && agreement->on_device.number == board_.version().number;
    if (is_same && !is_under_way(hold.machine().state())) {
      report.action = Action::None;
    } else {
      version = hold.replace(board_.image(), note);
      if (has_news) report.replaced_version = version.number - 1;
    }
  }
  record(store_, device_, {version, board_.version(), fingerprint(hold.machine()), theirs.fingerprint});
  return report;
}

TransferReport Pairing::sync() {
  const std::shared_ptr<Session> session = sessions_.get(name_);
  read_board();
  board_.check_is_whole();
  const Hash mine = fingerprint(session->hold().machine());
  if (!session_has_news(*session, mine) || board_has(mine)) return take_from_board();
  if (!board_has_news()) return push();

  // The name tells the board's version, so asking again makes no second copy.
  std::string kept_as = fmt::format("{}-{}-{}", name_, device_, board_.version().number);
  for (const Hash& theirs = board_.meaning()->fingerprint;; kept_as += "+") {
    const std::shared_ptr<Session> other = sessions_.find(kept_as);
    if (!other) sessions_.create(kept_as, board_.image(), {}, {.origin = Origin::Pull, .source = "@" + device_});
    if (!other || fingerprint(other->hold().machine()) == theirs) break;
  }
  return {.action = Action::Conflict, .session = name_, .kept_as = kept_as};
}

}  // namespace

TransferReport Transfers::transfer(const TransferRequest& request, const std::function<TransferReport(Mirror&)>& work) {
  std::unique_lock lock(mutex_);
  if (!busy_.insert(request.device).second) {
    throw Error(Failure::Conflict, fmt::format("@{} is in the middle of another transfer. Try again.", request.device));
  }
  lock.unlock();
  const auto release = [this](const std::string* device) {
    const std::scoped_lock again(mutex_);
    busy_.erase(*device);
  };
  const std::unique_ptr<const std::string, decltype(release)> claim(&request.device, release);

  Mirror board(devices_, sessions_.store(), request.device, request.progress);
  TransferReport report = work(board);
  report.image_bytes = board.image().size();
  report.wire_bytes = board.wire_bytes();
  return report;
}

TransferReport Transfers::push(const TransferRequest& request) {
  sessions_.get(request.session);
  return transfer(request, [&](Mirror& board) { return Pairing(sessions_, board, request, request.session).push(); });
}

TransferReport Transfers::pull(const TransferRequest& request) {
  std::string session = request.session;
  if (session.empty()) session = last_session(sessions_.store(), request.device);
  if (session.empty()) session = request.device;
  check_name(session);
  return transfer(request, [&](Mirror& board) { return Pairing(sessions_, board, request, session).pull(); });
}

TransferReport Transfers::sync(const TransferRequest& request) {
  return transfer(request, [&](Mirror& board) {
    const std::string session = last_session(sessions_.store(), request.device);
    if (session.empty()) {
      throw Error(Failure::Refused,
                  fmt::format("@{0} has no session to sync with. Begin with `cradle push SESSION {0}` "
                              "or `cradle pull {0}`.",
                              request.device));
    }
    return Pairing(sessions_, board, {.device = request.device}, session).sync();
  });
}

TransferReport Transfers::backup(const TransferRequest& request, storage::Bytes& file) {
  return transfer(request, [&file](Mirror& board) {
    board.refresh(Mirror::Then::RunsOn, {.origin = Origin::Backup});
    board.check_is_whole();
    file = storage::encode_image_file(board.image());
    return TransferReport{.action = Action::BackedUp, .has_processes = board.meaning()->state != vm::State::Idle};
  });
}

TransferReport Transfers::restore(const TransferRequest& request, storage::ByteView file) {
  storage::Image image;
  try {
    image = storage::decode_image_file(file);
  } catch (const Error& error) {
    throw Error(error.failure(), fmt::format("cannot restore that file: {}", error.what()));
  }
  return transfer(request, [&](Mirror& board) {
    const Fitted fitted = fit(image, "@" + request.device, board.next_stamp(), board.identity(), Arrival::AsItWas,
                              fmt::format("the file cannot go on @{}", request.device));
    freeze(board, request.device, {.origin = Origin::Backup});
    const storage::VersionNumber replaced = board.version().number;
    try {
      board.overwrite(fitted.image, {.origin = Origin::Restore});
    } catch (const Refusal& refusal) {
      throw not_taken(refusal, request.device);
    } catch (const LostContact& lost) {
      throw Error(
          Failure::Unavailable,
          fmt::format("the restore was cut short: {}\nThe board has its old image or the new one.", lost.what()));
    }
    return TransferReport{
        .action = Action::Restored, .replaced_version = replaced, .has_processes = fitted.has_processes};
  });
}

}  // namespace cradle::daemon
