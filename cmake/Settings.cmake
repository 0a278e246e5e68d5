# Compiler settings for every target.

option(CRADLE_TESTS "Build the tests" ON)
option(CRADLE_WERROR "Treat warnings as errors" OFF)
set(CRADLE_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")
set(CRADLE_PLAIN_BUILD "" CACHE PATH "With sanitizers: an up-to-date build without, for the code that is not ours")
set(CRADLE_HOST_BUILD "" CACHE PATH "When building for a board: a finished build for this machine, for its tools")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ffunction-sections -fdata-sections")  # An app's runtime drops what it does not use.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${CRADLE_WERROR}>:-Werror>)
# GCC takes a vm::Root for a dangling pointer whenever it loses sight of the destructor that unlinks it.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-dangling-pointer>)
if(CRADLE_SANITIZE)
  add_compile_options(-fsanitize=${CRADLE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${CRADLE_SANITIZE})
  # Tests start thousands of programs, and relocating the sanitizers' tables is a third of the time that each takes.
  add_link_options(-no-pie LINKER:--as-needed)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CRADLE_SANITIZE STREQUAL "address,undefined")
    add_link_options(-static-libasan -static-libubsan)
  endif()
endif()

if(NOT CMAKE_CROSSCOMPILING AND NOT CMAKE_EXE_LINKER_FLAGS MATCHES "-fuse-ld")
  include(CheckLinkerFlag)
  check_linker_flag(CXX -fuse-ld=lld CRADLE_HAS_LLD)
  add_link_options($<$<BOOL:${CRADLE_HAS_LLD}>:-fuse-ld=lld>)
endif()
