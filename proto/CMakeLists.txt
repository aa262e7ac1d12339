find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} tailback/v1/*.proto)
set(generated ${PROJECT_BINARY_DIR}/generated)
list(TRANSFORM protos REPLACE "(.*)\\.proto" "${generated}/\\1.pb.cc" OUTPUT_VARIABLE messages)
list(TRANSFORM protos REPLACE "(.*)\\.proto" "${generated}/\\1.pb.h" OUTPUT_VARIABLE headers)
set(stub ${generated}/tailback/v1/service.grpc.pb)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${messages} ${headers}
  COMMAND protobuf::protoc -I . --cpp_out=${generated} ${protos}
  DEPENDS ${protos} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_custom_command(
  OUTPUT ${stub}.cc ${stub}.h
  COMMAND protobuf::protoc -I . --grpc_out=${generated}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> tailback/v1/service.proto
  DEPENDS ${protos} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

add_custom_target(tailback_generated DEPENDS ${headers} ${stub}.h)

# The messages stand apart from the stubs so that the engine runs under sanitizers without gRPC.
tailback_sources(sources reports wire)
add_library(tailback_wire STATIC ${messages} ${sources})
tailback_unity(tailback_wire)
target_precompile_headers(tailback_wire PRIVATE ${common_headers} <tailback/v1/service.pb.h>)
target_include_directories(tailback_wire SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(tailback_wire PUBLIC tailback_core protobuf::libprotobuf)

add_library(tailback_stubs STATIC ${stub}.cc)
target_compile_options(tailback_stubs PRIVATE -O0)
target_link_libraries(tailback_stubs PUBLIC tailback_wire gRPC::grpc++)
