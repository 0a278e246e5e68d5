# What a Linux process gives a machine. It knows only the machine.

find_package(fmt REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(cradle_host STATIC ${sources})
cradle_expose_headers(cradle_host)
# An app's runtime links this statically, and Debian has fmt only as a shared library.
target_link_libraries(cradle_host PUBLIC cradle_vm PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only>)
cradle_board_memory(board_kinds.cpp)

add_executable(cradle-library-compiler library_compiler/encoder.cpp library_compiler/main.cpp library_compiler/packer.cpp
               reserved_memory.cpp)
cradle_expose_headers(cradle-library-compiler)
target_link_libraries(cradle-library-compiler PRIVATE cradle_machine)
set_target_properties(cradle-library-compiler PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tools)

file(GLOB condenser_sources CONFIGURE_DEPENDS condenser/*.cpp)
list(FILTER condenser_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(cradle_condenser STATIC EXCLUDE_FROM_ALL ${condenser_sources} library_compiler/packer.cpp)
cradle_expose_headers(cradle_condenser)
target_link_libraries(cradle_condenser PRIVATE cradle_machine)
add_executable(cradle-condenser EXCLUDE_FROM_ALL condenser/main.cpp)
target_link_libraries(cradle-condenser PRIVATE cradle_condenser)
set_target_properties(cradle-condenser PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tools)
