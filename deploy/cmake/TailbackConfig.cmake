# Gives the static libraries Tailback::core (estimators, files) and Tailback::client (gRPC).
include(CMakeFindDependencyMacro)
foreach(package EXPAT Protobuf Threads ZLIB)
  find_dependency(${package})
endforeach()
foreach(package Eigen3 NLopt absl fmt gRPC hwy tomlplusplus)
  find_dependency(${package} CONFIG)
endforeach()
include(${CMAKE_CURRENT_LIST_DIR}/TailbackTargets.cmake)
