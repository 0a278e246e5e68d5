# The machine. It knows no other part.

# Everything but the Scheme library, which it takes a machine to compile.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "_toolkit|/vm/lean/")
add_library(cradle_machine STATIC ${sources})
cradle_expose_headers(cradle_machine)
cradle_freestanding(cradle_machine)
cradle_unicode_tables(cradle_machine)

# These passes merge the jumps that end the instructions, or spread values across all of them.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT CMAKE_CROSSCOMPILING)
  set_source_files_properties(interpreter/dispatch.cpp PROPERTIES COMPILE_OPTIONS
    "-fno-gcse;-fno-crossjumping;-fno-tree-vectorize;-fno-tree-loop-distribute-patterns")
endif()

# Marking the scope of each inlined variable at each of the loop's jumps would take minutes to compile.
if(CRADLE_SANITIZE MATCHES address)
  set_property(SOURCE interpreter/dispatch.cpp APPEND PROPERTY COMPILE_OPTIONS -fno-sanitize-address-use-after-scope)
endif()

# cradle_scheme_library(TARGET NAME FILE...) compiles Scheme files into `const cradle::vm::Library NAME` in the target.
# The files after UNIVERSAL are those that every node has.
function(cradle_scheme_library target name)
  set(compiler cradle-library-compiler)
  if(CMAKE_CROSSCOMPILING)
    set(compiler ${CRADLE_HOST_BUILD}/tools/cradle-library-compiler)
    set(options --no-hints)  # Firmware records no debug information.
  endif()
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" UNIVERSAL)
  add_custom_command(OUTPUT ${output} VERBATIM DEPENDS ${compiler} ${arg_UNPARSED_ARGUMENTS} ${arg_UNIVERSAL}
    COMMAND ${compiler} ${options} ${output} ${name} ${arg_UNPARSED_ARGUMENTS} --universal ${arg_UNIVERSAL})
  target_sources(${target} PRIVATE ${output})
endfunction()

add_library(cradle_vm STATIC small_toolkit.cpp standard_toolkit.cpp)
set(small_files control lists numbers ports syntax text vectors)
list(TRANSFORM small_files REPLACE .+ ${CMAKE_CURRENT_SOURCE_DIR}/library/\\0.scm)
set(process_files hardware nodes processes)
list(TRANSFORM process_files REPLACE .+ ${CMAKE_CURRENT_SOURCE_DIR}/library/\\0.scm)
file(GLOB_RECURSE other_files CONFIGURE_DEPENDS library/*.scm)
list(REMOVE_ITEM other_files ${small_files} ${process_files})
cradle_scheme_library(cradle_vm kStandardLibrary ${other_files} UNIVERSAL ${small_files} ${process_files})
cradle_scheme_library(cradle_vm kSmallLibrary UNIVERSAL ${small_files} ${process_files})
cradle_freestanding(cradle_vm)
target_link_libraries(cradle_vm PUBLIC cradle_machine)
