tailback_sources(sources cpp)
add_library(tailback_client STATIC ${sources})
tailback_unity(tailback_client 1)
target_link_libraries(tailback_client PUBLIC tailback_wire PRIVATE tailback_stubs Threads::Threads)

tailback_sources(sources cli)
add_executable(tailback ${sources})
tailback_unity(tailback 2)
target_link_libraries(tailback PRIVATE tailback_client)
set_source_files_properties(cli/commands/command.cpp PROPERTIES
  COMPILE_DEFINITIONS TAILBACK_VERSION="${PROJECT_VERSION}" COMPILE_OPTIONS -O1)

find_package(PkgConfig REQUIRED)
find_package(CURL REQUIRED)
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET cairo)
target_link_libraries(tailback PRIVATE PkgConfig::cairo CURL::libcurl)
