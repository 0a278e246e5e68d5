// The stack of the running process.
#pragma once

namespace cradle::vm {

class Stack {};

}  // namespace cradle::vm
