#pragma once

#include <fmt/format.h>

#include <string>

#include "clients/cli/output/clock_text.h"
#include "tailback/v1/estimate.pb.h"

namespace tailback::cli {

inline std::string event_text(const v1::Event& event) {
  return fmt::format("{} {} {}: {}", clock_text(event.time_s()), event.segment(),
                     v1::Event::Kind_Name(event.kind()), event.message());
}

}  // namespace tailback::cli
