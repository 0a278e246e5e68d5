# One test executable a part, built from every .cpp file in the folder of that name.

find_package(Catch2 REQUIRED)
find_package(nlohmann_json REQUIRED)

# Assertions are slow to optimise, and the time of a test is spent in the code that it tests.
add_compile_options(-O0)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_library(cradle_test_support STATIC support/cradle.cpp support/files.cpp support/process.cpp)
cradle_expose_headers(cradle_test_support)
set_source_files_properties(support/files.cpp PROPERTIES COMPILE_DEFINITIONS
  "CRADLE_SOURCE_FOLDER=\"${PROJECT_SOURCE_DIR}\";CRADLE_BUILD_FOLDER=\"${PROJECT_BINARY_DIR}\"")

add_library(cradle_test_machine STATIC support/mutation.cpp support/scheme_suite.cpp support/test_machine.cpp)
target_link_libraries(cradle_test_machine PUBLIC cradle_test_support cradle_host)
target_compile_options(cradle_test_machine PRIVATE -O1)

if(Catch2_VERSION VERSION_LESS 3 AND CRADLE_PLAIN_BUILD)
  add_library(cradle_test_main INTERFACE)
  target_link_libraries(cradle_test_main INTERFACE ${CRADLE_PLAIN_BUILD}/tests/libcradle_test_main.a Catch2::Catch2)
elseif(Catch2_VERSION VERSION_LESS 3)
  add_library(cradle_test_main STATIC support/catch_main.cpp)
  target_link_libraries(cradle_test_main PUBLIC Catch2::Catch2)
else()
  add_library(cradle_test_main ALIAS Catch2::Catch2WithMain)
endif()

# cradle_add_tests(PART [LINKS library...] [RUNS program...]) makes the target PART_tests, and for each of its
# files TOPIC_test.cpp the test PART_tests.TOPIC, so that they can run side by side.
function(cradle_add_tests part)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LINKS;RUNS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${part}/*.cpp)
  add_executable(${part}_tests ${sources})
  target_link_libraries(${part}_tests PRIVATE ${arg_LINKS} cradle_test_support cradle_test_main)
  if(arg_RUNS)
    add_dependencies(${part}_tests ${arg_RUNS})
  endif()
  list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
  list(TRANSFORM sources REPLACE ".*/(.*)_test\\.cpp$" "\\1")
  # Tests that run whole programs take longest, so they start first.
  list(LENGTH arg_RUNS cost)
  set(others "~[.]")
  foreach(topic ${sources})
    list(GET sources -1 last)
    set(filter "[#${topic}_test]~[.]")
    if(topic STREQUAL last)
      set(filter ${others})  # So no case is missed, wherever it is written.
    endif()
    string(APPEND others "~[#${topic}_test]")
    add_test(NAME ${part}_tests.${topic} COMMAND ${part}_tests --filenames-as-tags ${filter})
    set_tests_properties(${part}_tests.${topic} PROPERTIES TIMEOUT 1800 COST ${cost})
  endforeach()
endfunction()

cradle_add_tests(vm LINKS cradle_test_machine RUNS embedding_example)
cradle_add_tests(text LINKS cradle_test_machine cradle_host)
cradle_add_tests(host LINKS cradle_host)
cradle_add_tests(agent LINKS cradle_agent_core)
cradle_add_tests(devices LINKS cradle_host cradle_link fmt RUNS cradle_cli cradle-agent cradled)
if(TARGET firmware AND CRADLE_QEMU)
  cradle_add_tests(firmware LINKS cradle_host cradle_link cradle_test_machine fmt RUNS cradle_cli cradle-agent cradled firmware)
endif()
if(NOT CRADLE_SANITIZE)
  cradle_add_tests(install RUNS cradle_cli cradle-agent cradled cradle_manuals embedding_example)
  target_compile_definitions(install_tests PRIVATE CRADLE_CMAKE="${CMAKE_COMMAND}")
endif()
cradle_add_tests(numbers LINKS cradle_vm gmpxx gmp)
cradle_add_tests(differential RUNS cradle_run)
cradle_add_tests(storage LINKS cradle_storage SQLite::SQLite3)

add_library(cradle_api_client STATIC support/api_client.cpp)
target_link_libraries(cradle_api_client PUBLIC cradle_home cradle_test_support PRIVATE cradle_api)
cradle_add_tests(daemon LINKS cradle_api_client cradle_daemon RUNS cradle_cli cradled cradle-agent)

add_executable(daemon_benchmark benchmarks/daemon.cpp)
target_link_libraries(daemon_benchmark PRIVATE cradle_api_client cradle_daemon)
add_dependencies(daemon_benchmark cradled)

file(GLOB postgres_folders /usr/lib/postgresql/*/bin)  # Debian keeps the server off the PATH.
find_program(CRADLE_INITDB initdb HINTS ${postgres_folders})
if(TARGET PostgreSQL::PostgreSQL AND CRADLE_INITDB)
  file(REAL_PATH ${CRADLE_INITDB} initdb)
  cmake_path(GET initdb PARENT_PATH postgres_folder)
  add_library(cradle_test_postgres STATIC support/postgres.cpp)
  target_link_libraries(cradle_test_postgres PUBLIC cradle_test_support)
  target_compile_definitions(cradle_test_postgres PUBLIC CRADLE_POSTGRES_FOLDER="${postgres_folder}")
  target_link_libraries(storage_tests PRIVATE cradle_test_postgres)
  target_link_libraries(daemon_benchmark PRIVATE cradle_test_postgres)
  cradle_add_tests(cluster LINKS cradle_api_client cradle_test_postgres RUNS cradle_cli cradled cradle-agent)
else()
  message(NOTICE "Leaving out the tests that need PostgreSQL: its server or libpq-dev is not installed.")
endif()

foreach(name code_size collector)
  add_executable(${name}_benchmark benchmarks/${name}.cpp)
  target_link_libraries(${name}_benchmark PRIVATE cradle_test_machine)
  target_compile_options(${name}_benchmark PRIVATE -O2)
endforeach()

# cradle_add_fuzzer(NAME library...) makes NAME_fuzzer from fuzz/NAME.cpp. Only the fuzz preset can link it; the others
# just keep it compiling.
function(cradle_add_fuzzer name)
  if(CRADLE_SANITIZE MATCHES fuzzer)
    add_executable(${name}_fuzzer fuzz/${name}.cpp)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name}_fuzzer OBJECT fuzz/${name}.cpp)
  endif()
  target_link_libraries(${name}_fuzzer PRIVATE ${ARGN})
endfunction()

cradle_add_fuzzer(compiler cradle_test_machine)
cradle_add_fuzzer(deserialize cradle_test_machine)
cradle_add_fuzzer(verifier cradle_test_machine)
cradle_add_tests(clients LINKS cradle_command_line RUNS cradle_cli cradled)
if(NOT CRADLE_SANITIZE)  # The clients' tests put the same server under the sanitizers.
  cradle_add_tests(browser LINKS nlohmann_json::nlohmann_json RUNS cradle_cli cradled cradle-agent)
endif()
cradle_add_fuzzer(link cradle_agent_core cradle_test_support)
cradle_add_fuzzer(flash cradle_agent_core cradle_test_support)
