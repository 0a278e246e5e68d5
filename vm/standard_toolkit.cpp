// The toolkit of a host: every module, and all of the Scheme library.
#include "vm/modules/standard_modules.h"
#include "vm/toolkit.h"

namespace cradle::vm {

extern const Library kStandardLibrary;  // Compiled from library/ by the build.

const Toolkit& standard_toolkit() {
  static constexpr std::array kLibraries{&kStandardLibrary};
  static constexpr Toolkit kToolkit{kStandardModules, kLibraries};
  return kToolkit;
}

}  // namespace cradle::vm
