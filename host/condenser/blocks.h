// Putting the blocks of a function in an order in which jumps are few and short. GCC's order has them few.
#pragma once

#include "host/condenser/tree.h"

namespace cradle::condenser {

void order_blocks(Procedure& procedure);

}  // namespace cradle::condenser
