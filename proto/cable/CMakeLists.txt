# Lines for the link in a Linux process.

find_package(fmt REQUIRED)

add_library(cradle_cable STATIC serial_cable.cpp stream_cable.cpp)
target_link_libraries(cradle_cable PUBLIC cradle_link cradle_host PRIVATE fmt::fmt)
