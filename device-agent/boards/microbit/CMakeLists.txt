# The firmware of both micro:bits, for the Cortex-M0 toolchain. The v2's Cortex-M4 runs the same instructions.

add_library(microbit_drivers OBJECT clock.cpp doubles.cpp main.cpp peripherals.cpp routines.cpp startup.cpp uart.cpp)
# Calls of these routines appear only after optimising across files, which would have dropped them as unused.
set_source_files_properties(doubles.cpp routines.cpp PROPERTIES COMPILE_OPTIONS "-fno-lto;-fno-builtin"
                            SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
cradle_freestanding(microbit_drivers)
target_link_libraries(microbit_drivers PUBLIC cradle_agent_core)

# Makes NAME.elf and NAME.hex in the host build's firmware/, and prints their size. MEMORY has the symbols that
# microbit.ld needs, and LEAN names the files of vm/lean/ that stand in for what this firmware leaves out.
function(microbit_firmware name)
  cmake_parse_arguments(firmware "" "" "SOURCES;MEMORY;LEAN" ${ARGN})
  list(TRANSFORM firmware_LEAN REPLACE .+ ${PROJECT_SOURCE_DIR}/vm/lean/\\0.cpp)
  set(script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)
  set(folder ${CRADLE_HOST_BUILD}/firmware)
  add_executable(${name} ${firmware_SOURCES} ${firmware_LEAN})
  cradle_freestanding(${name})
  target_link_libraries(${name} PRIVATE microbit_drivers)
  list(TRANSFORM firmware_MEMORY PREPEND LINKER:--defsym=)
  target_link_options(${name} PRIVATE ${firmware_MEMORY} -T${script} -nostartfiles -flto-partition=one
                      LINKER:--gc-sections,--print-memory-usage)
  set_target_properties(${name} PROPERTIES SUFFIX .elf RUNTIME_OUTPUT_DIRECTORY ${folder} LINK_DEPENDS ${script})
  add_custom_command(TARGET ${name} POST_BUILD COMMAND ${CMAKE_OBJCOPY} -O ihex ${name}.elf ${name}.hex
                     WORKING_DIRECTORY ${folder} BYPRODUCTS ${folder}/${name}.hex)
endfunction()

microbit_firmware(microbit SOURCES v1.cpp MEMORY ${CRADLE_MICROBIT_MEMORY} stack_bytes=6016
                  LEAN no_complex no_files no_libraries)
microbit_firmware(microbit-v2 SOURCES v2.cpp MEMORY ${CRADLE_MICROBIT_V2_MEMORY} stack_bytes=28K LEAN no_files)
