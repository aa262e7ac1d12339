cmake_minimum_required(VERSION 3.25)
project(Tailback VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Real-time freeway traffic state estimation")

option(TAILBACK_SERVICE "Build the programs and the client library, not only the engine" ON)
option(TAILBACK_TESTS "Build the tests and benchmarks" OFF)
set(TAILBACK_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
if(TAILBACK_SANITIZE)
  add_compile_options(-fsanitize=${TAILBACK_SANITIZE} -fno-sanitize-recover=all -g1 -O1
                      -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${TAILBACK_SANITIZE})
endif()

include(GNUInstallDirs)
# So that a package found in one folder can be linked in another.
set(CMAKE_FIND_PACKAGE_TARGETS_GLOBAL ON)
find_package(Threads REQUIRED)
find_package(fmt CONFIG REQUIRED)

# Sets `variable` to every source file under the given folders.
function(tailback_sources variable)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

add_subdirectory(core)
add_subdirectory(proto)
add_subdirectory(server)
if(TAILBACK_SERVICE)
  add_subdirectory(clients)
  add_subdirectory(deploy)
endif()
if(TAILBACK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
