#pragma once

#include <string>
#include <vector>

// The kernels are compiled for several instruction sets, and run on the best that the CPU has.

namespace tailback {

/// Those that this CPU can run, best first, by Highway's names: AVX3 is AVX-512.
std::vector<std::string> vector_targets();

/// Makes the kernels run on one of `vector_targets` while it lives. For tests and benchmarks: no
/// other thread may be in a kernel when it is made or destroyed.
class ScopedVectorTarget {
 public:
  explicit ScopedVectorTarget(const std::string& name);
  ~ScopedVectorTarget();
  ScopedVectorTarget(const ScopedVectorTarget&) = delete;
  ScopedVectorTarget& operator=(const ScopedVectorTarget&) = delete;
};

}  // namespace tailback
