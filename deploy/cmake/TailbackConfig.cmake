# Gives the static libraries Tailback::core (estimators, files) and Tailback::client (gRPC).
include(CMakeFindDependencyMacro)
foreach(package EXPAT Protobuf Threads ZLIB)
  find_dependency(${package})
endforeach()
foreach(package absl fmt gRPC tomlplusplus)
  find_dependency(${package} CONFIG)
endforeach()
include(${CMAKE_CURRENT_LIST_DIR}/TailbackTargets.cmake)
