# The page and its server. Packaged apps link them statically, so they use nothing that exists only as a shared library.

find_package(Threads REQUIRED)
find_library(HTTP_PARSER libhttp_parser.a REQUIRED)

file(GLOB page CONFIGURE_DEPENDS page/*)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/page_files.cpp)
add_custom_command(OUTPUT ${embedded} DEPENDS embed.cmake ${page} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${embedded} -DFOLDER=${CMAKE_CURRENT_SOURCE_DIR}/page
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)

add_library(cradle_web STATIC http_server.cpp page_server.cpp ${embedded})
cradle_expose_headers(cradle_web)
target_link_libraries(cradle_web PUBLIC cradle_host PRIVATE ${HTTP_PARSER} Threads::Threads)
