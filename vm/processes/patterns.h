// The patterns of `recv`. A clause keeps its pattern as data, so it takes little code and nests only a little deeper.
#pragma once

#include "vm/module.h"

namespace cradle::vm {

// (recv clause...) becomes (%go-on (%recv timeout late pattern wanted test body ...)). `wanted` lists the values of the
// pattern's unquoted parts; `test` and `body` are procedures of its variables.
Value rewrite_recv(Expander& expander, Value form);

// The values of the pattern's variables, as a list; or #f if the message does not match.
Value match_message(Vm& vm, Value pattern, Value wanted, Value message);

}  // namespace cradle::vm
