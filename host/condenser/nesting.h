// Undoing what registers cost: values go where they are used, so that a stack can carry them there.
#pragma once

#include "host/condenser/tree.h"

namespace cradle::condenser {

// Within a tree, a call is made before anything else is read; and any other call has that one among its operands.
void nest(Procedure& procedure);

}  // namespace cradle::condenser
