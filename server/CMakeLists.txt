find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(SQLiteCpp CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
# Its CMake package would also ask for the HTTP server and client that it comes with.
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)

# All that needs no socket, so that it can be tested under sanitizers and fuzzed.
tailback_sources(sources access base engine replication/log store)
set(http_parsing http/site_guard.cpp http/url.cpp)
add_library(tailback_engine STATIC ${sources} ${http_parsing})
tailback_unity(tailback_engine engine)
target_precompile_headers(tailback_engine REUSE_FROM tailback_wire)
target_link_libraries(tailback_engine
  PUBLIC tailback_wire
  PRIVATE OpenSSL::Crypto SQLiteCpp SQLite::SQLite3 spdlog::spdlog PkgConfig::prometheus Threads::Threads
          ZLIB::ZLIB)

if(NOT TAILBACK_SERVICE)
  return()
endif()
# One script, as fetching the modules one by one would take a third of the time to open a page.
find_program(TAILBACK_ESBUILD esbuild REQUIRED)
file(GLOB modules CONFIGURE_DEPENDS web/*.js)
set(script ${CMAKE_CURRENT_BINARY_DIR}/main.js)
add_custom_command(
  OUTPUT ${script}
  COMMAND ${TAILBACK_ESBUILD} main.js --bundle --format=esm --external:./leaflet.esm.min.js
          --log-level=warning --outfile=${script}
  DEPENDS ${modules} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/web VERBATIM)
file(GLOB web_files CONFIGURE_DEPENDS web/*.html web/*.css web/*.svg)
find_path(TAILBACK_LEAFLET leaflet.esm.min.js PATHS /usr/share/javascript/leaflet REQUIRED)
list(APPEND web_files ${script} ${TAILBACK_LEAFLET}/leaflet.esm.min.js
     ${TAILBACK_LEAFLET}/leaflet.css)
set(embed ${CMAKE_CURRENT_SOURCE_DIR}/http/embed_assets.cmake)
add_custom_command(
  OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} "-DFILES=${web_files}" -DOUTPUT=assets.cpp -P ${embed}
  DEPENDS ${web_files} ${embed} VERBATIM)

# Workers allocate what the publisher frees. glibc is slow at that, and keeps what is freed.
pkg_check_modules(jemalloc REQUIRED IMPORTED_TARGET jemalloc)
pkg_check_modules(nats REQUIRED IMPORTED_TARGET libnats)
tailback_sources(sources http net replication/nats rpc)
list(FILTER sources EXCLUDE REGEX "/(site_guard|url)\\.cpp$")
add_executable(tailbackd ${sources} assets.cpp main.cpp reloader.cpp replication/peer.cpp
               settings.cpp)
tailback_unity(tailbackd http+net)
tailback_optimise(tailbackd -Og rest)
target_precompile_headers(tailbackd REUSE_FROM tailback_wire)
set_source_files_properties(assets.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
target_link_libraries(tailbackd PRIVATE
  tailback_engine tailback_stubs gRPC::grpc++_reflection OpenSSL::SSL PkgConfig::nats
  PkgConfig::jemalloc ZLIB::ZLIB)
target_compile_definitions(tailbackd PRIVATE TAILBACK_VERSION="${PROJECT_VERSION}")
