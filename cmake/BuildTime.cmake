# What keeps a whole build short. Most of a file's time goes into the headers of libraries, so each larger target
# parses those once. Nothing here changes what the code means, and clang-tidy checks the includes without it.

option(CRADLE_PRECOMPILE "Precompile the libraries' headers; a compiler cache does better without" OFF)
if(NOT CRADLE_PRECOMPILE)
  return()
endif()

set(freestanding <algorithm> <array> <memory> <optional> <span> <string_view>)
set(hosted ${freestanding} <chrono> <filesystem> <functional> <map> <string> <vector>)
set(messages ${hosted} <fmt/format.h> <google/protobuf/generated_message_reflection.h> <google/protobuf/message.h>)

target_precompile_headers(cradle_machine PRIVATE ${freestanding})
foreach(target cradle_host cradle_storage cradle_daemon cradle_command_line)
  target_precompile_headers(${target} PRIVATE ${hosted} <fmt/core.h>)
endforeach()
target_precompile_headers(cradle-client PRIVATE ${messages})
target_precompile_headers(cradled PRIVATE ${messages} <grpcpp/grpcpp.h>)

if(CRADLE_TESTS)
  get_directory_property(targets DIRECTORY tests BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "_tests$")
  foreach(target ${targets})
    get_target_property(sources ${target} SOURCES)
    list(LENGTH sources count)
    if(count GREATER 3)
      target_precompile_headers(${target} PRIVATE ${hosted} <tests/support/catch.h>)
    endif()
  endforeach()
endif()

# The command line waits for its user or the daemon, and generated code only copies fields.
foreach(target cradle-client cradle_command_line cradle_api)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
if(CRADLE_SANITIZE)
  target_compile_options(cradle_api PRIVATE -fno-sanitize=address,undefined)
endif()
