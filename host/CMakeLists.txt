# What a Linux process gives a machine. It knows only the machine.

find_package(fmt REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(cradle_host STATIC ${sources})
cradle_expose_headers(cradle_host)
target_link_libraries(cradle_host PUBLIC cradle_vm PRIVATE fmt::fmt)
