# The link between the daemon and a board. Both ends are built from these sources.

add_library(cradle_link STATIC checkpoint.cpp crc32.cpp frame.cpp link.cpp messages.cpp patch.cpp wire.cpp)
cradle_expose_headers(cradle_link)
cradle_freestanding(cradle_link)
target_link_libraries(cradle_link PUBLIC cradle_vm)
