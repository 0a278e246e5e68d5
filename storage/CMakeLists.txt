# Images outside a machine, and the store that keeps their versions. It knows only the VM.

find_package(fmt REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(SQLite3 REQUIRED GLOBAL)
find_package(Threads REQUIRED)
find_package(zstd CONFIG REQUIRED)

# The image in memory and its file, for programs that have no store.
add_library(cradle_storage_image STATIC bytes.cpp image.cpp image_file.cpp)
cradle_expose_headers(cradle_storage_image)
target_link_libraries(cradle_storage_image PUBLIC cradle_vm PRIVATE fmt::fmt OpenSSL::Crypto)

add_library(cradle_storage STATIC
  copy.cpp fragments.cpp location.cpp packing.cpp tree.cpp upkeep.cpp versions.cpp
  sql/store.cpp sql/tables.cpp
  sqlite/database.cpp sqlite/schema.cpp sqlite/store.cpp sqlite/writer.cpp)
target_link_libraries(cradle_storage
  PUBLIC cradle_storage_image
  PRIVATE fmt::fmt SQLite::SQLite3 Threads::Threads zstd::libzstd_shared)

find_package(PostgreSQL 14 GLOBAL)  # For libpq's pipeline mode.
if(PostgreSQL_FOUND)
  target_sources(cradle_storage PRIVATE
    postgres/link.cpp postgres/pool.cpp postgres/roster.cpp postgres/schema.cpp postgres/store.cpp)
  target_link_libraries(cradle_storage PRIVATE PostgreSQL::PostgreSQL)
else()
  message(NOTICE "Leaving out the PostgreSQL store: libpq-dev is not installed.")
  target_sources(cradle_storage PRIVATE postgres/absent.cpp)
endif()
