# The toolchain for the smallest board: a Cortex-M0 with no operating system.

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR cortex-m0)
set(CMAKE_CXX_COMPILER arm-none-eabi-g++)
set(CMAKE_CXX_FLAGS_INIT "-mcpu=cortex-m0 -mthumb --specs=nano.specs -ffunction-sections -fdata-sections -Wno-psabi")
# Flash is scarce, and so is stack: optimise across files, but do not merge large frames. The other passes that
# are turned off make Thumb code larger.
set(CMAKE_CXX_FLAGS_MINSIZEREL_INIT "-flto -fconserve-stack -fno-gcse -fno-partial-inlining -fno-tree-pre -fno-code-hoisting")
set(CMAKE_AR arm-none-eabi-gcc-ar)
set(CMAKE_RANLIB arm-none-eabi-gcc-ranlib)
# Nothing links without a board's start-up code.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
