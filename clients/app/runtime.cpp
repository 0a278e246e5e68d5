#include "clients/app/runtime.h"

#include <sys/auxv.h>

#include <algorithm>
#include <chrono>
#include <filesystem>

#include "clients/app/bundle.h"
#include "clients/app/state_file.h"
#include "clients/command_line/console.h"
#include "clients/command_line/exit.h"
#include "host/io_failure.h"
#include "host/mapped_file.h"
#include "host/reserved_memory.h"

namespace cradle::clients {
namespace {

using Words = std::vector<std::string>;

// An app's own image is as trustworthy as the machine code beside it, so it skips the verifier. Up to this size a
// checksum costs too little to miss.
constexpr std::size_t kLargestSummedImage = std::size_t{1} << 20;

// Saves the image about once a second, less often where that would take over a tenth of the time; when asked; and
// before the program waits long for its input.
class StateKeeper final : public Attendant {
 public:
  StateKeeper(StateFile& file, vm::Machine& machine, UserHost& user) : file_(file), machine_(machine), user_(user) {}

  void attend() override {
    const bool will_read = machine_.take_input_notice();
    if (user_.take_checkpoint_request() || Clock::now() >= due_ || (will_read && !input_comes_soon())) save();
  }

  void save() {
    const Clock::time_point start = Clock::now();
    vm::ImageView image = machine_.image();
    bool has_changed = false;
    image.for_each_change([&](const vm::Change& change) { has_changed |= change.piece.section != vm::Section::Root; });
    if (has_changed) {
      user_.sync_files();  // The image knows how far they were written.
      file_.save(image, user_.startup());
      image.mark_saved();
    }
    const Clock::time_point end = Clock::now();
    rest_ = 9 * (end - start);
    due_ = end + std::max(kInterval, rest_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr Clock::duration kInterval = std::chrono::seconds(1);
  static constexpr Clock::duration kShortWait = std::chrono::milliseconds(50);

  // The pauses of a pipe are not worth a save each. Those of a person are.
  bool input_comes_soon() const {
    return user_.input_comes_within(std::chrono::ceil<std::chrono::milliseconds>(std::max(kShortWait, rest_)));
  }

  StateFile& file_;
  vm::Machine& machine_;
  UserHost& user_;
  Clock::duration rest_{};  // What the last save has earned.
  Clock::time_point due_ = Clock::now() + kInterval;
};

// The next run may start in another folder, where a relative name means another file.
host::FileAccess access_that_lasts() {
  std::error_code has_no_name;
  return {.base = std::filesystem::current_path(has_no_name), .durable_close = true, .base_varies = true};
}

struct Equipment {
  const vm::Toolkit& toolkit;
  MakeAttendant make_attendant;
};

// One run of an app.
class App {
 public:
  // `state` is null unless it persists. Both files outlive this, since records are used where they lie.
  App(const Bundle& packaged, StateFile* state, const Words& arguments, const Equipment& equipment)
      : state_(state),
        memory_(foreground_limits(packaged.settings().heap)),
        user_(arguments, state != nullptr ? access_that_lasts() : host::FileAccess()),
        machine_(memory_, user_, equipment.toolkit, foreground_limits(packaged.settings().heap)) {
    const bool has_state = state != nullptr && state->found();
    open(has_state ? *state->found() : packaged, has_state);
    if (equipment.make_attendant != nullptr) {
      extra_ = equipment.make_attendant(machine_, [this] { save(); });
      attendants_.push_back(extra_.get());
    }
    if (state != nullptr) attendants_.push_back(&keeper_.emplace(*state, machine_, user_));
  }

  ExitStatus run() {
    if (!machine_.has_entry()) {
      if (state_ != nullptr && state_->found())
        user_.set_startup({user_.startup().arguments, state_->found()->startup().folder});
      const vm::Outcome outcome =
          unfinished() ? go_on() : run_to_end(machine_, user_, vm::EvaluationId::None, attendants_);
      if (state_ != nullptr) state_->remove();  // Nothing is left to go on with, so the next run starts anew.
      return exit_status_of(outcome);
    }
    if (state_ == nullptr || !state_->found() || !unfinished()) return run_entry();

    // The last run was killed, and comes first. Running the app the same way again, or bare, asks only for that.
    const Startup now = user_.startup();
    const Startup killed = state_->found()->startup();
    const Words& given = now.arguments;
    const Words& earlier = killed.arguments;
    const bool asks_more = given.size() > 1 && (earlier.empty() || !std::equal(given.begin() + 1, given.end(),
                                                                               earlier.begin() + 1, earlier.end()));
    (asks_more ? say : confirm)("going on with a run that was cut short. Ctrl-C ends it.");
    user_.set_startup(killed);
    const ExitStatus status = finish_run();
    user_.set_startup(now);
    return asks_more ? run_entry() : status;
  }

 private:
  void open(const Bundle& bundle, bool is_state) {
    const auto require = [&](vm::Status status) {
      if (status.ok()) return;
      const bool memory = status.problem() == vm::Problem::NoMemory;
      bundle.reject("it cannot be opened: " + std::string(status.reason()) + "." +
                    (memory ? " If `ulimit -v` is set, raise it, or package with a smaller --max-heap." : ""));
    };
    vm::ImageLoader loader = machine_.loader();
    bundle.for_each_piece([&](vm::PieceId piece, auto bytes) { require(loader.add_in_place(piece, bytes)); });
    require(machine_.open(loader, {.verify = is_state}));
    // What an earlier run read ahead is no part of this one's input.
    if (machine_.vm().module_state(vm::kPortsModule).is_true())
      machine_.vm().set_module_state(vm::kPortsModule, vm::kFalse);
    machine_.resume();
  }

  std::optional<vm::EvaluationId> unfinished() {
    const vm::Heap& heap = machine_.vm();
    const vm::EvaluationId newest = vm::id_of(heap, heap.car(heap.root(vm::RootSlot::Evaluations)));
    return newest == vm::EvaluationId::None ? std::nullopt : std::optional(newest);
  }

  void save() {
    if (keeper_) keeper_->save();
  }

  // Until every evaluation has ended, or one has failed or called `exit`.
  vm::Outcome go_on() {
    vm::Outcome outcome;
    while (unfinished() && outcome.ending == vm::Ending::Returned)
      outcome = run_to_end(machine_, user_, *unfinished(), attendants_);
    return outcome;
  }

  ExitStatus run_entry() {
    if (const vm::Status status = machine_.start_entry().status(); !status.ok())
      throw Failure("cannot start: " + std::string(status.reason()) + ".");
    return finish_run();
  }

  // However the run ends, its variables are kept as it left them, as in a session.
  ExitStatus finish_run() {
    try {
      const vm::Outcome outcome = go_on();
      save();
      return exit_status_of(outcome);
    } catch (const StateFile::SaveFailure&) {
      throw;
    } catch (const Failure&) {
      if (unfinished()) machine_.interrupt(*unfinished());
      save();
      throw;
    }
  }

  StateFile* state_;
  host::ReservedMemory memory_;
  UserHost user_;
  vm::Machine machine_;
  std::unique_ptr<Attendant> extra_;
  std::optional<StateKeeper> keeper_;
  std::vector<Attendant*> attendants_;
};

ExitStatus run_app(const Words& arguments, const Equipment& equipment) {
  // A chroot may have no /proc. The name that the app was started by is second best, as it may have been given away.
  const auto* const path = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  std::optional<host::MappedFile> file(std::in_place, "/proc/self/exe");
  if (file->error() != 0 && file.emplace(path).error() != 0)
    throw Failure(host::io_message("cannot read " + std::string(path), file->error()));

  const Bundle packaged(file->bytes(), path);
  if (packaged.image_bytes() <= kLargestSummedImage) packaged.check_sum();
  std::optional<StateFile> state;
  if (packaged.settings().persists) state.emplace(packaged.settings());
  return App(packaged, state ? &*state : nullptr, arguments, equipment).run();
}

}  // namespace

int app_main(int argc, char** argv, const vm::Toolkit& toolkit, MakeAttendant make_attendant) {
  if (argc > 0) {
    const std::string_view path = argv[0];
    speak_as(path.substr(path.rfind('/') + 1));
  }
  return run_main([&] { return run_app(Words(argv, argv + argc), {toolkit, make_attendant}); });
}

}  // namespace cradle::clients
