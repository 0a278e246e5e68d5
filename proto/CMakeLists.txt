# How clients find the daemon, and the gRPC API that they speak to it.

add_subdirectory(link)
add_subdirectory(cable)

add_library(cradle_home STATIC credentials.cpp home.cpp)
cradle_expose_headers(cradle_home)

find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED GLOBAL)

# Its headers are included as "cradle/v1/sessions.grpc.pb.h".
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} cradle/v1/*.proto)
if(CRADLE_PLAIN_BUILD)
  add_library(cradle_api INTERFACE)
  target_link_libraries(cradle_api INTERFACE ${CRADLE_PLAIN_BUILD}/proto/libcradle_api.a)
else()
  add_library(cradle_api STATIC)
  # Generated code is not ours to warn about or sanitize, and its services, as one file, parse gRPC's headers once.
  target_compile_options(cradle_api PRIVATE -w $<$<CONFIG:Release>:-O1>)
  if(CRADLE_SANITIZE)
    target_compile_options(cradle_api PRIVATE -fno-sanitize=address,undefined)
  endif()
  set_target_properties(cradle_api PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 EXPORT_COMPILE_COMMANDS OFF)
  target_include_directories(cradle_api SYSTEM PRIVATE ${generated})
  target_link_libraries(cradle_api PRIVATE gRPC::grpc++ protobuf::libprotobuf)
endif()
foreach(proto ${protos})
  string(REGEX REPLACE "\\.proto$" "" stem ${generated}/${proto})
  add_custom_command(
    OUTPUT ${stem}.pb.h ${stem}.pb.cc ${stem}.grpc.pb.h ${stem}.grpc.pb.cc
    COMMAND protobuf::protoc --cpp_out=${generated} --grpc_out=${generated}
            --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${proto}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS ${proto})
  target_sources(cradle_api PRIVATE ${stem}.pb.cc ${stem}.grpc.pb.cc)
  set_source_files_properties(${stem}.pb.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()
target_include_directories(cradle_api SYSTEM INTERFACE ${generated})
target_link_libraries(cradle_api INTERFACE gRPC::grpc++ protobuf::libprotobuf)
