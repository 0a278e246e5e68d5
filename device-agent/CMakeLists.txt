# The agent: a freestanding core, and a port for each kind of board. It knows the machine and the link.

add_library(cradle_agent_core STATIC agent.cpp channel.cpp checkpoint.cpp flash_log.cpp requests.cpp resident.cpp)
cradle_expose_headers(cradle_agent_core)
cradle_freestanding(cradle_agent_core)
target_link_libraries(cradle_agent_core PUBLIC cradle_link)

add_subdirectory(boards/linux)
