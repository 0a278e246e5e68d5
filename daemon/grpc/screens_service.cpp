// The service Screens. Kinds of input have the numbers of the VM's.
#include "cradle/v1/screens.grpc.pb.h"
#include "daemon/grpc/calls.h"
#include "daemon/grpc/services.h"
#include "daemon/screen.h"

namespace cradle::daemon {
namespace {

class ScreensService final : public v1::Screens::Service {
 public:
  explicit ScreensService(const Backend& backend) : backend_(backend) {}

  grpc::Status Watch(grpc::ServerContext* context, const v1::WatchRequest* request,
                     grpc::ServerWriter<v1::ScreenView>* writer) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      const auto show = [writer](std::string_view json) {
        v1::ScreenView view;
        view.set_json(std::string(json));
        writer->Write(view);
      };
      watch_screen(*backend_.sessions.get(request->session()), show, [context] { return context->IsCancelled(); });
    });
  }

  grpc::Status Give(grpc::ServerContext* context, const v1::InputRequest* request,
                    v1::InputResponse* /*reply*/) override {
    return backend_.answer({context, request}, [&](const Rights& rights) {
      rights.require(request->session());
      std::vector<vm::screen::Input> inputs;
      for (const v1::ScreenInput& input : request->inputs()) {
        inputs.push_back({static_cast<vm::screen::InputKind>(input.kind()), input.window(), input.first(),
                          input.second(), input.text()});
      }
      give_input(*backend_.sessions.get(request->session()), request->receipt(), inputs);
    });
  }

 private:
  const Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> screens_service(const Backend& backend) {
  return std::make_unique<ScreensService>(backend);
}

}  // namespace cradle::daemon
