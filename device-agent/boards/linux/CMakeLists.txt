# cradle-agent: a Linux machine as a board.

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)

add_executable(cradle-agent daemon_call.cpp linux_port.cpp main.cpp pin_folder.cpp redialling_line.cpp state_file.cpp)
target_link_libraries(cradle-agent PRIVATE cradle_agent_core cradle_api cradle_cable cradle_home CLI11::CLI11 fmt::fmt)
