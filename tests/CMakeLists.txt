find_package(Eigen3 CONFIG REQUIRED)
find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

tailback_sources(sources support)
add_library(test_support STATIC ${sources})
tailback_unity(test_support)
target_link_libraries(test_support PUBLIC tailback_core GTest::gtest GTest::gmock)
# Optimising tests costs more build time than it saves.
target_compile_options(test_support PRIVATE -O0)
target_compile_definitions(test_support PRIVATE
  TAILBACK_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TAILBACK_BIN_DIR="${PROJECT_BINARY_DIR}/bin")

# One test program for each folder.
function(tailback_tests folder)
  tailback_sources(sources ${folder})
  add_executable(${folder}_tests ${sources})
  set_target_properties(${folder}_tests PROPERTIES UNITY_BUILD ${TAILBACK_UNITY}
                        UNITY_BUILD_BATCH_SIZE 16)
  target_compile_options(${folder}_tests PRIVATE -O0)
  target_link_libraries(${folder}_tests PRIVATE test_support GTest::gtest_main ${ARGN})
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 300)
endfunction()

tailback_tests(core Eigen3::Eigen)
tailback_tests(server tailback_engine SQLiteCpp)
tailback_tests(simulation tailback_engine SQLite::SQLite3)
if(TAILBACK_SERVICE)
  tailback_tests(e2e tailback_client tailback_stubs gRPC::grpc++_reflection)
  add_dependencies(e2e_tests tailback tailbackd)
  add_subdirectory(python)
endif()

if(TAILBACK_SERVICE)
  find_package(benchmark CONFIG REQUIRED)
  tailback_sources(sources benchmarks)
  add_executable(benchmarks EXCLUDE_FROM_ALL ${sources})
  tailback_unity(benchmarks)
  target_compile_options(benchmarks PRIVATE -O2)
  target_link_libraries(benchmarks PRIVATE test_support benchmark::benchmark_main)
  add_dependencies(benchmarks tailback)

  tailback_sources(sources load)
  add_executable(load_generator EXCLUDE_FROM_ALL ${sources} e2e/http_call.cpp e2e/server_process.cpp)
  tailback_unity(load_generator)
  target_link_libraries(load_generator PRIVATE test_support tailback_client tailback_stubs)
  add_dependencies(load_generator tailbackd)

  # Not built here: it only tells clang-tidy how to read the outside project.
  add_library(outside_project OBJECT EXCLUDE_FROM_ALL deploy/outside_project/travel_time.cpp)
  target_link_libraries(outside_project PRIVATE tailback_client)
endif()

if(TAILBACK_SERVICE AND NOT TAILBACK_SANITIZE)
  foreach(script accuracy jams probes)
    foreach(part real sumo)
      add_test(NAME ${script}.${part} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/accuracy/${script}.py
               --check --sample --only ${part} --tailback $<TARGET_FILE:tailback>)
      set_tests_properties(${script}.${part} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900)
    endforeach()
  endforeach()
  foreach(script corridors outlook hour paper)
    add_test(NAME accuracy.${script} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/accuracy/${script}.py
             --check --sample --only real --tailback $<TARGET_FILE:tailback>)
  endforeach()
  add_test(NAME accuracy.closure COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/accuracy/closure.py
           $<TARGET_FILE:tailback>)
  set_tests_properties(accuracy.corridors accuracy.outlook accuracy.hour accuracy.paper accuracy.closure
                       PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900)
endif()

tailback_sources(sources accuracy/fit)
add_executable(fit_estimator EXCLUDE_FROM_ALL ${sources})
tailback_unity(fit_estimator)
target_compile_options(fit_estimator PRIVATE -O2)
target_link_libraries(fit_estimator PRIVATE tailback_core Eigen3::Eigen Threads::Threads)

add_library(fuzz_targets OBJECT fuzz/parsers.cpp)
target_link_libraries(fuzz_targets PUBLIC tailback_engine)
if(TAILBACK_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer)
  target_link_libraries(fuzzer PRIVATE fuzz_targets -fsanitize=fuzzer)
endif()
