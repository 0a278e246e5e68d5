# cradled. All that it does is in a library that knows nothing of gRPC; grpc/ is a thin layer above that.

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(spdlog REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp cluster/*.cpp devices/*.cpp post/*.cpp)
list(FILTER sources EXCLUDE REGEX "/daemon/(main|options)\\.cpp$")
add_library(cradle_daemon STATIC ${sources})
cradle_expose_headers(cradle_daemon)
target_link_libraries(cradle_daemon
  PUBLIC cradle_cable cradle_home cradle_host cradle_storage fmt::fmt
  PRIVATE OpenSSL::Crypto spdlog::spdlog)

file(GLOB sources CONFIGURE_DEPENDS grpc/*.cpp)
add_executable(cradled main.cpp options.cpp ${sources})
target_link_libraries(cradled PRIVATE cradle_api cradle_daemon CLI11::CLI11 gRPC::grpc++_reflection)
target_compile_definitions(cradled PRIVATE CRADLE_VERSION="${PROJECT_VERSION}")
