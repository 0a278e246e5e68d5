# The firmware of both micro:bits, for the Cortex-M0 toolchain. The v2's Cortex-M4 runs the same instructions.

add_library(microbit_drivers OBJECT clock.cpp doubles.cpp main.cpp peripherals.cpp startup.cpp uart.cpp)
# Calls of these routines appear only after optimising across files, which would have dropped them as unused.
set_source_files_properties(doubles.cpp PROPERTIES COMPILE_OPTIONS -fno-lto)
cradle_freestanding(microbit_drivers)
target_link_libraries(microbit_drivers PUBLIC cradle_agent_core)

# Makes NAME.elf and NAME.hex in the host build's firmware/, and prints their size. Other arguments are the symbols that
# microbit.ld needs.
function(microbit_firmware name wiring)
  set(script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)
  set(folder ${CRADLE_HOST_BUILD}/firmware)
  add_executable(${name} ${wiring})
  cradle_freestanding(${name})
  target_link_libraries(${name} PRIVATE microbit_drivers)
  list(TRANSFORM ARGN PREPEND LINKER:--defsym=)
  target_link_options(${name} PRIVATE ${ARGN} -T${script} -nostartfiles -flto-partition=one
                      LINKER:--gc-sections,--print-memory-usage)
  set_target_properties(${name} PROPERTIES SUFFIX .elf RUNTIME_OUTPUT_DIRECTORY ${folder} LINK_DEPENDS ${script})
  add_custom_command(TARGET ${name} POST_BUILD COMMAND ${CMAKE_OBJCOPY} -O ihex ${name}.elf ${name}.hex
                     WORKING_DIRECTORY ${folder} BYPRODUCTS ${folder}/${name}.hex)
endfunction()

microbit_firmware(microbit v1.cpp flash_bytes=256K firmware_bytes=200K ram_bytes=16K scheme_bytes=8K stack_bytes=6016)
microbit_firmware(microbit-v2 v2.cpp flash_bytes=512K firmware_bytes=256K ram_bytes=128K scheme_bytes=96K stack_bytes=28K)
