#pragma once

#include <string>

#include "clients/cli/commands/command.h"
#include "clients/cli/output/progress.h"
#include "core/text/read_options.h"

namespace tailback::cli {

/// The flags that settle what a table leaves open.
struct ReadFlags {
  std::string time_zone;
  std::string date_order;
  std::string decimal;
  std::string encoding;
};

void declare(Command& command, ReadFlags& flags);

ReadOptions read_options(const ReadFlags& flags);
/// With these two, reading will report to `progress`, which must outlive it.
ReadOptions reporting_to(Progress& progress, ReadOptions options);
ReadOptions read_options(const ReadFlags& flags, Progress& progress);

/// Throws UsageError if writing `output` would replace `input`.
void require_distinct(const std::string& input, const std::string& output);

}  // namespace tailback::cli
