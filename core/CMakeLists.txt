find_package(EXPAT REQUIRED)
find_package(Eigen3 CONFIG REQUIRED)
find_package(NLopt CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)

tailback_sources(sources .)
add_library(tailback_core STATIC ${sources})
tailback_unity(tailback_core base+model+segment+solver+text corridor+evaluation+outlook estimation revision
               feeds+io+trajectories)
tailback_optimise(tailback_core -O2 base+model+segment+solver+text estimation revision)
tailback_optimise(tailback_core -Og rest)
# Highway includes each of these again for every instruction set.
set_source_files_properties(solver/cell_kernel.cpp solver/member_kernel.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O2)
target_compile_features(tailback_core PUBLIC cxx_std_20)
target_include_directories(tailback_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(tailback_core
  PUBLIC fmt::fmt
  PRIVATE EXPAT::EXPAT ZLIB::ZLIB absl::strings absl::time tomlplusplus::tomlplusplus
          Eigen3::Eigen NLopt::nlopt hwy::hwy)
# Fused multiply-adds would make estimates differ between CPUs.
target_compile_options(tailback_core PRIVATE -ffp-contract=off -fno-math-errno)
# The kernels keep vectors in classes, which SVE does not allow; such CPUs run NEON.
target_compile_definitions(tailback_core PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
