find_package(EXPAT REQUIRED)
find_package(ZLIB REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)

tailback_sources(sources .)
add_library(tailback_core STATIC ${sources})
target_compile_features(tailback_core PUBLIC cxx_std_20)
target_include_directories(tailback_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(tailback_core
  PUBLIC fmt::fmt
  PRIVATE EXPAT::EXPAT ZLIB::ZLIB absl::strings absl::time tomlplusplus::tomlplusplus)
