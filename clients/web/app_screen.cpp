// Only the app's own thread touches the machine. The server's threads leave it input, and take the views that it
// leaves.
#include "clients/web/app_screen.h"

#include <sys/eventfd.h>

#include <condition_variable>
#include <future>
#include <mutex>
#include <optional>
#include <vector>

#include "clients/command_line/console.h"
#include "clients/web/page_server.h"

namespace cradle::web {
namespace {

constexpr vm::Microseconds kAppFrameTime = 25'000;
constexpr std::chrono::milliseconds kAppWatcherPatience{100};

class AppScreen final : public clients::Attendant, private Site {
 public:
  AppScreen(vm::Machine& machine, std::function<void()> checkpoint)
      : machine_(machine), checkpoint_(std::move(checkpoint)) {}

  // Offers that are left get a broken promise.
  ~AppScreen() override {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    offers_.clear();
    view_changed_.notify_all();
  }

  void attend() override {
    if (!server_ && !vm::screen::is_in_use(machine_.vm())) return;
    if (!server_) clients::say("open " + server_.emplace(static_cast<Site&>(*this), 0).address());
    eventfd_t count = 0;
    eventfd_read(news_.get(), &count);

    const std::lock_guard lock(mutex_);
    if (watchers_ > 0 && is_frame_due()) publish_view();
    for (Offer& offer : std::exchange(offers_, {})) {
      const vm::Result<bool> changed = vm::screen::give_input(machine_.vm(), offer.receipt, offer.inputs);
      if (changed.ok() && *changed) checkpoint_();
      offer.answer.set_value(changed.status());
    }
  }

  int news() const override { return server_ ? news_.get() : -1; }

 private:
  // The thread that made it waits for the answer, and keeps the rest alive.
  struct Offer {
    std::string_view receipt;
    std::span<const vm::screen::Input> inputs;
    std::promise<vm::Status> answer;
  };

  // A frame is skipped only if the program is about to draw on.
  bool is_frame_due() {
    const vm::Microseconds now = machine_.vm().host().now();
    const vm::Microseconds next_run =
        machine_.state() == vm::State::Running ? now : machine_.wake_time().value_or(INT64_MAX);
    if (now >= last_frame_ && next_run < last_frame_ + kAppFrameTime) return false;
    last_frame_ = now;
    return true;
  }

  void publish_view() {
    view_.clear();
    vm::screen::write_view(machine_.vm(), [this](std::string_view text) { view_ += text; });
    view_changed_.notify_all();
  }

  // On the server's threads.

  std::string_view front_page() const override { return "app.html"; }

  void watch(const std::string& /*target*/, Lines& views) override {
    std::unique_lock lock(mutex_);
    if (watchers_++ == 0) view_.clear();  // It was not kept up.
    eventfd_write(news_.get(), 1);
    for (std::string shown; !has_ended_ && !views.are_unwanted();) {
      if (view_.empty() || view_ == shown) {
        view_changed_.wait_for(lock, kAppWatcherPatience);
        continue;
      }
      shown = view_;
      lock.unlock();
      views.add(shown);
      lock.lock();
    }
    --watchers_;
  }

  void give(const std::string& /*target*/, const std::string& receipt,
            std::span<const vm::screen::Input> inputs) override {
    std::unique_lock lock(mutex_);
    if (has_ended_) return;
    std::future<vm::Status> answer = offers_.emplace_back(Offer{receipt, inputs, {}}).answer.get_future();
    lock.unlock();
    eventfd_write(news_.get(), 1);
    if (const vm::Status status = answer.get(); !status.ok()) {
      throw HttpError(HttpStatus::Conflict, "the input was not taken: " + std::string(status.reason()) + ".");
    }
  }

  vm::Machine& machine_;
  std::function<void()> checkpoint_;
  vm::Microseconds last_frame_ = 0;
  host::Descriptor news_{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};

  std::mutex mutex_;  // Guards the next five.
  std::condition_variable view_changed_;
  std::string view_;
  std::size_t watchers_ = 0;
  std::vector<Offer> offers_;
  bool has_ended_ = false;

  std::optional<PageServer> server_;  // Last, so that its threads end first.
};

}  // namespace

std::unique_ptr<clients::Attendant> make_app_screen(vm::Machine& machine, std::function<void()> checkpoint) {
  return std::make_unique<AppScreen>(machine, std::move(checkpoint));
}

}  // namespace cradle::web
