// The program `cradle-runtime-small`: the front of an app that neither compiles nor calls the system's mathematical
// library, which together are a quarter of the whole runtime.
#include <array>

#include "clients/app/runtime.h"
#include "clients/app/runtimes.h"
#include "vm/modules/standard_modules.h"

namespace cradle::vm {

extern const Library kStandardLibrary;

namespace {

constexpr auto kSmallModules = [] {
  auto modules = kStandardModules;
  for (std::size_t number = 0; number < modules.size(); ++number) {
    if (!clients::small_runtime_has(number)) modules[number] = nullptr;
  }
  return modules;
}();
constexpr std::array kLibraries{&kStandardLibrary};
constexpr Toolkit kToolkit{kSmallModules, kLibraries};

}  // namespace
}  // namespace cradle::vm

int main(int argc, char** argv) { return cradle::clients::app_main(argc, argv, cradle::vm::kToolkit); }
