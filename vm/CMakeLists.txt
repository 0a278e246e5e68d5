# The machine. It knows no other part.

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(cradle_vm STATIC ${sources})
cradle_expose_headers(cradle_vm)
cradle_freestanding(cradle_vm)
cradle_unicode_tables(cradle_vm)
