#include "core/solver/vector_targets.h"

#include <hwy/targets.h>

#include <stdexcept>

namespace tailback {

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    names.emplace_back(hwy::TargetName(target));
  }
  return names;
}

ScopedVectorTarget::ScopedVectorTarget(const std::string& name) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    if (name != hwy::TargetName(target)) continue;
    hwy::SetSupportedTargetsForTest(target);
    return;
  }
  throw std::invalid_argument("this CPU cannot run the vector target " + name);
}

ScopedVectorTarget::~ScopedVectorTarget() { hwy::SetSupportedTargetsForTest(0); }

}  // namespace tailback
