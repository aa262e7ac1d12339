#pragma once

#include <optional>
#include <string>

#include "clients/cli/commands/command.h"
#include "clients/cli/output/strip.h"

namespace tailback::cli {

struct OutputFlags {
  std::string path = "-";
  std::string format;
};

void declare(Command& command, OutputFlags& flags);

/// Prints estimates as a strip, as CSV in the estimates format, or as JSON lines. Each reaches the
/// stream whole and at once.
class EstimatePrinter {
 public:
  enum class Format { kStrip, kCsv, kJson };
  /// A strip on a terminal and CSV elsewhere, unless told. Throws UsageError.
  static Format format_of(const OutputFlags& flags);

  EstimatePrinter(Format format, std::ostream& out);

  void print(const v1::Estimate& estimate);
  void print_nowcast(const v1::Estimate& nowcast);
  /// A remark on stderr.
  void note(const std::string& text);

 private:
  void write(const std::string& text);

  Format format_;
  std::ostream& out_;
  Strip strip_;
};

}  // namespace tailback::cli
