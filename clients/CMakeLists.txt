# The command line. Clients reach stored sessions only through gRPC, so they link neither the store nor the daemon.

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
find_library(CRADLE_STATIC_CRYPTO libcrypto.a REQUIRED)
find_library(CRADLE_STATIC_ZLIB libz.a REQUIRED)
pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)

add_custom_target(cradle_cli)  # The whole command line.

# Running a machine at the user's terminal, as `cradle run` and apps do. Every app holds it, so it does without fmt.
set(foreground command_line/console.cpp command_line/ctrl_c.cpp command_line/exit.cpp program/evaluation_printer.cpp
    run/foreground.cpp run/user_host.cpp app/bundle.cpp app/runtime.cpp app/runtimes.cpp
    app/state_file.cpp)
add_library(cradle_foreground STATIC ${foreground})
cradle_expose_headers(cradle_foreground)
target_link_libraries(cradle_foreground PUBLIC cradle_host PRIVATE ${CRADLE_STATIC_ZLIB})
target_compile_options(cradle_foreground PRIVATE -ffunction-sections)

# cradle_add_runtime(NAME SOURCE...) makes a program that `cradle package` can put in front of an image.
function(cradle_add_runtime name)
  set(verbose_terminate _ZN9__gnu_cxx27__verbose_terminate_handlerEv)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE cradle_foreground)
  if(NOT CRADLE_SANITIZE)  # The sanitizers need the dynamic linker.
    # The usual handler of std::terminate brings 45 KiB for spelling out the names of types.
    target_link_options(${name} PRIVATE -static LINKER:--gc-sections $<$<CONFIG:Release>:-s>
                        LINKER:--wrap=${verbose_terminate},--defsym=__wrap_${verbose_terminate}=abort)
  endif()
  add_dependencies(cradle_cli ${name})
  set_property(GLOBAL APPEND PROPERTY CRADLE_RUNTIMES ${name})
endfunction()
cradle_add_runtime(cradle-runtime runtime_main.cpp)
cradle_add_runtime(cradle-runtime-small small_runtime_main.cpp)

add_subdirectory(web)
cradle_add_runtime(cradle-runtime-screen screen_runtime_main.cpp web/app_screen.cpp)
target_link_libraries(cradle-runtime-screen PRIVATE cradle_web)

# All else that needs no daemon.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     command_line/*.cpp packager/*.cpp program/*.cpp run/*.cpp)
list(REMOVE_ITEM sources ${foreground})
add_library(cradle_command_line STATIC ${sources})
target_link_libraries(cradle_command_line
  PUBLIC cradle_foreground cradle_storage_image fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE cradle_link CLI11::CLI11)
set_source_files_properties(command_line/dispatch.cpp PROPERTIES COMPILE_DEFINITIONS CRADLE_VERSION="${PROJECT_VERSION}")

# bin/cradle. It works on files by itself, and builds without gRPC. Loading all of libcrypto would make `run` take half as
# long again to start, so it takes SHA-256 alone from the archive.
add_executable(cradle_run cradle_main.cpp)
set_target_properties(cradle_run PROPERTIES OUTPUT_NAME cradle)
target_link_libraries(cradle_run PRIVATE cradle_command_line cradle_storage_image ${CRADLE_STATIC_CRYPTO})
target_link_options(cradle_run PRIVATE LINKER:--as-needed,--gc-sections)

file(GLOB sources CONFIGURE_DEPENDS remote/*.cpp repl/*.cpp commands/*.cpp)
add_executable(cradle-client client_main.cpp ${sources})
target_link_libraries(cradle-client PRIVATE cradle_command_line cradle_api cradle_home cradle_web PkgConfig::libedit)

add_dependencies(cradle_cli cradle_run cradle-client)
