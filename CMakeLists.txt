cmake_minimum_required(VERSION 3.25)
project(Cradle VERSION 0.1.0 LANGUAGES CXX)

include(cmake/Settings.cmake)
include(cmake/Parts.cmake)
include(cmake/Unicode.cmake)
include(cmake/Boards.cmake)

add_subdirectory(vm)
if(CMAKE_SYSTEM_NAME STREQUAL Generic)  # A board has only the freestanding code.
  add_subdirectory(proto/link)
  add_subdirectory(device-agent)
  # Reading headers is most of the time that these files take, as the optimising is done when they are linked.
  target_precompile_headers(cradle_machine PRIVATE <algorithm> <bit> <cmath> <cstring> <optional> <vm/vm.h>)
  foreach(target cradle_vm cradle_link cradle_agent_core microbit_drivers)
    target_precompile_headers(${target} REUSE_FROM cradle_machine)
  endforeach()
  return()
endif()

add_subdirectory(host)
add_subdirectory(storage)
add_subdirectory(proto)
add_subdirectory(daemon)
add_subdirectory(clients)
add_subdirectory(device-agent)
include(cmake/Install.cmake)

if(CRADLE_TESTS)
  enable_testing()
  add_subdirectory(examples/embedding)
  add_subdirectory(tests)
endif()

include(cmake/BuildTime.cmake)
