// A callback that allocates nothing. It borrows the callable, so it belongs in parameters and never in members.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>

namespace cradle::vm {

template <typename Signature>
class FunctionRef;

template <typename Return, typename... Parameters>
class FunctionRef<Return(Parameters...)> {
 public:
  template <typename Callable>
  requires std::is_invocable_r_v<Return, const Callable&, Parameters...> FunctionRef(const Callable& callable)
      : callable_(std::addressof(callable)), call_(&call<Callable>) {}

  Return operator()(Parameters... arguments) const { return call_(callable_, std::forward<Parameters>(arguments)...); }

 private:
  template <typename Callable>
  static Return call(const void* callable, Parameters... arguments) {
    return (*static_cast<const Callable*>(callable))(std::forward<Parameters>(arguments)...);
  }

  const void* callable_;
  Return (*call_)(const void*, Parameters...);
};

}  // namespace cradle::vm
