# The agent: a freestanding core, and a port for each kind of board. It knows the machine and the link.

add_library(cradle_agent_core STATIC agent.cpp channel.cpp flash_log.cpp post_requests.cpp requests.cpp resident.cpp)
cradle_expose_headers(cradle_agent_core)
cradle_freestanding(cradle_agent_core)
target_link_libraries(cradle_agent_core PUBLIC cradle_link)

if(CMAKE_SYSTEM_NAME STREQUAL Generic)
  add_subdirectory(boards/microbit)
  return()
endif()
add_subdirectory(boards/linux)

# Firmware is a build of its own, with another compiler, in cortex-m0/. It is made wherever that compiler is installed.
find_program(CRADLE_ARM_COMPILER arm-none-eabi-g++)
if(CRADLE_ARM_COMPILER)
  execute_process(COMMAND ${CRADLE_ARM_COMPILER} -print-file-name=libstdc++_nano.a OUTPUT_VARIABLE arm_library)
endif()
if(arm_library MATCHES "^/" AND NOT CRADLE_SANITIZE)
  include(ExternalProject)
  ExternalProject_Add(firmware
    SOURCE_DIR ${PROJECT_SOURCE_DIR}
    BINARY_DIR ${PROJECT_BINARY_DIR}/cortex-m0
    CMAKE_ARGS --toolchain=${PROJECT_SOURCE_DIR}/cmake/CortexM0.cmake --log-level=NOTICE -DCMAKE_BUILD_TYPE=MinSizeRel
               -DCRADLE_HOST_BUILD=${PROJECT_BINARY_DIR} -DCRADLE_WERROR=${CRADLE_WERROR}
               -DCMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER}
    BUILD_ALWAYS ON
    INSTALL_COMMAND ""
    DEPENDS cradle-library-compiler cradle-condenser)
  find_program(CRADLE_QEMU qemu-system-arm)
  if(NOT CRADLE_QEMU)
    message(NOTICE "Leaving out the simulated micro:bit and the firmware's tests: qemu-system-arm is not installed.")
  endif()
elseif(NOT CRADLE_SANITIZE)
  message(NOTICE "Leaving out the firmware: gcc-arm-none-eabi or libstdc++-arm-none-eabi-newlib is not installed.")
endif()
