# The command line. Clients reach stored sessions only through gRPC, so they link neither the store nor the daemon.

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)

# All that needs no daemon.
file(GLOB sources CONFIGURE_DEPENDS command_line/*.cpp program/*.cpp run/*.cpp)
add_library(cradle_command_line STATIC ${sources})
cradle_expose_headers(cradle_command_line)
target_link_libraries(cradle_command_line PUBLIC cradle_host fmt::fmt nlohmann_json::nlohmann_json PRIVATE CLI11::CLI11)
set_source_files_properties(command_line/dispatch.cpp PROPERTIES COMPILE_DEFINITIONS CRADLE_VERSION="${PROJECT_VERSION}")

# bin/cradle. By itself it can only `run`, and it builds without gRPC.
add_executable(cradle_run cradle_main.cpp)
set_target_properties(cradle_run PROPERTIES OUTPUT_NAME cradle)
target_link_libraries(cradle_run PRIVATE cradle_command_line)

file(GLOB sources CONFIGURE_DEPENDS remote/*.cpp repl/*.cpp commands/*.cpp)
add_executable(cradle-client client_main.cpp ${sources})
target_link_libraries(cradle-client PRIVATE cradle_command_line cradle_api cradle_home cradle_storage_image PkgConfig::libedit)

# The whole command line.
add_custom_target(cradle_cli)
add_dependencies(cradle_cli cradle_run cradle-client)
