#include "clients/cli/input/read_flags.h"

#include <filesystem>

namespace tailback::cli {
namespace {

DateOrder date_order(const std::string& name) {
  if (name.empty()) return DateOrder::kUnknown;
  if (name == "dmy") return DateOrder::kDayFirst;
  if (name == "mdy") return DateOrder::kMonthFirst;
  throw UsageError("--date-order is dmy or mdy");
}

DecimalMark decimal_mark(const std::string& name) {
  if (name.empty()) return DecimalMark::kUnknown;
  if (name == "point" || name == ".") return DecimalMark::kPoint;
  if (name == "comma" || name == ",") return DecimalMark::kComma;
  throw UsageError("--decimal is point or comma");
}

}  // namespace

void declare(Command& command, ReadFlags& flags) {
  command
      .option("--time-zone", &flags.time_zone,
              "Zone of dates without an offset, such as Europe/Amsterdam (default: UTC, or an "
              "agency's own)")
      .option("--date-order", &flags.date_order, "dmy or mdy, where 01/02/2024 could be either")
      .option("--decimal", &flags.decimal, "point or comma, where 1,234 could be either")
      .option("--encoding", &flags.encoding,
              "Code page of text that is not Unicode (default: Windows-1252)");
}

ReadOptions read_options(const ReadFlags& flags) {
  return {flags.time_zone, date_order(flags.date_order), decimal_mark(flags.decimal),
          flags.encoding};
}

ReadOptions read_options(const ReadFlags& flags, Progress& progress) {
  ReadOptions options = read_options(flags);
  options.progress = [&progress](double done, double total) { progress.update(done, total); };
  return options;
}

void require_distinct(const std::string& input, const std::string& output) {
  std::error_code missing;
  if (std::filesystem::is_regular_file(input, missing) &&
      std::filesystem::equivalent(input, output, missing)) {
    throw UsageError("writing " + output + " would replace the input: choose another name");
  }
}

}  // namespace tailback::cli
