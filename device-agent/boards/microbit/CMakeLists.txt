# The firmware of both micro:bits, for the Cortex-M0 toolchain. The v2's Cortex-M4 runs the same instructions.

add_library(microbit_drivers OBJECT clock.cpp peripherals.cpp startup.cpp uart.cpp)
cradle_freestanding(microbit_drivers)
target_link_libraries(microbit_drivers PUBLIC cradle_agent_core)

# Calls of these routines appear only after optimising across files, which would have dropped them as unused.
foreach(part doubles routines)
  add_library(microbit_${part} OBJECT ${part}.cpp)
  cradle_freestanding(microbit_${part})
  target_compile_options(microbit_${part} PRIVATE -fno-lto -fno-builtin)
  target_include_directories(microbit_${part} PRIVATE $<TARGET_PROPERTY:cradle_machine,INTERFACE_INCLUDE_DIRECTORIES>)
endforeach()
set_source_files_properties(routines.cpp PROPERTIES COMPILE_OPTIONS -O1)  # For size, GCC makes their loops twice as slow.

function(microbit_executable target)
  set(script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)
  list(TRANSFORM ARGN PREPEND LINKER:--defsym=)
  target_link_libraries(${target} PRIVATE microbit_routines)
  if(NOT basics_only IN_LIST arg_LEAN)
    target_link_libraries(${target} PRIVATE microbit_doubles)
  endif()
  target_link_options(${target} PRIVATE ${ARGN} -T${script} -nostartfiles LINKER:--gc-sections)
  set_target_properties(${target} PROPERTIES SUFFIX .elf LINK_DEPENDS ${script} LINKER_LANGUAGE CXX)
endfunction()

# Makes NAME.elf, NAME.hex and NAME.bin in the host build's firmware/, and prints their size. MEMORY has the symbols that
# microbit.ld needs. LEAN names files of vm/lean/, whose definitions stand in for the machine's own. Firmware with a
# file of NATIVES is linked twice: for its assembly, and again when cradle-condenser has been through all of that but
# the functions in the file.
function(microbit_firmware name)
  cmake_parse_arguments(arg "" NATIVES "SOURCES;MEMORY;LEAN" ${ARGN})
  list(TRANSFORM arg_LEAN REPLACE .+ ${PROJECT_SOURCE_DIR}/vm/lean/\\0.cpp OUTPUT_VARIABLE stand_ins)
  set(whole ${name})
  if(arg_NATIVES)
    set(whole ${name}-whole)
  endif()
  add_executable(${whole} ${arg_SOURCES} ${stand_ins})
  cradle_freestanding(${whole})
  target_precompile_headers(${whole} REUSE_FROM cradle_machine)
  target_link_libraries(${whole} PRIVATE microbit_drivers)
  target_link_options(${whole} PRIVATE -flto-partition=one LINKER:--allow-multiple-definition)

  if(arg_NATIVES)
    # Before it is condensed it runs only in QEMU, with twice the flash and a store of the same size.
    string(REGEX MATCH "firmware_kib=([0-9]+)" unused "${arg_MEMORY}")
    math(EXPR firmware_kib "${CMAKE_MATCH_1} + 256")
    set(roomy ${arg_MEMORY})
    list(FILTER roomy EXCLUDE REGEX "^(flash|firmware)_kib")
    microbit_executable(${whole} ${roomy} flash_kib=512 firmware_kib=${firmware_kib})
    set(dump ${CMAKE_CURRENT_BINARY_DIR}/${whole}.rtl)
    target_link_options(${whole} PRIVATE -save-temps -g0 -dp -fdump-rtl-final=${dump})
    set(condenser ${CRADLE_HOST_BUILD}/tools/cradle-condenser)
    set(natives ${CMAKE_CURRENT_SOURCE_DIR}/${arg_NATIVES})
    add_custom_command(OUTPUT ${name}.o DEPENDS ${whole} ${condenser} ${natives} VERBATIM
      COMMAND ${condenser} $<TARGET_FILE:${whole}>.ltrans0.ltrans.s ${dump} ${natives} ${name}.s
      COMMAND ${CMAKE_CXX_COMPILER} -mcpu=cortex-m0 -c ${name}.s -o ${name}.o)
    add_executable(${name} ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  endif()
  microbit_executable(${name} ${arg_MEMORY})

  set(folder ${CRADLE_HOST_BUILD}/firmware)
  target_link_options(${name} PRIVATE LINKER:--print-memory-usage)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${folder})
  add_custom_command(TARGET ${name} POST_BUILD WORKING_DIRECTORY ${folder}
    COMMAND ${CMAKE_OBJCOPY} -O ihex ${name}.elf ${name}.hex
    COMMAND ${CMAKE_OBJCOPY} -O binary ${name}.elf ${name}.bin
    BYPRODUCTS ${folder}/${name}.hex ${folder}/${name}.bin)
endfunction()

set(v1_memory ${CRADLE_MICROBIT_MEMORY} stack_bytes=6016)
microbit_firmware(microbit NATIVES natives.txt SOURCES main.cpp v1.cpp MEMORY ${v1_memory}
                  LEAN no_complex no_files no_libraries)
microbit_firmware(microbit-v2 SOURCES main.cpp v2.cpp MEMORY ${CRADLE_MICROBIT_V2_MEMORY} stack_bytes=28K LEAN no_files)

# The runtimes of `cradle package --minimal`.
microbit_firmware(microbit-player NATIVES natives.txt SOURCES player.cpp v1.cpp MEMORY ${v1_memory}
                  LEAN no_compiler no_complex no_files no_libraries)
microbit_firmware(microbit-basic NATIVES basic_natives.txt SOURCES player.cpp v1.cpp MEMORY ${v1_memory}
                  LEAN basics_only one_process no_compiler no_files)
