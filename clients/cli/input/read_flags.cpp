#include "clients/cli/input/read_flags.h"

#include <filesystem>
#include <iostream>
#include <utility>

#include "core/feeds/feed_notes.h"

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

/// Once, as a file may be opened several times, and a folder may have thousands.
void tell_of_encoding(const std::string& example) {
  static bool told = false;
  if (std::exchange(told, true)) return;
  const FeedNote note{
      "Text that is not Unicode is taken to be in Windows-1252; --encoding names another "
      "code page, such as Windows-1250",
      1, example};
  std::cerr << "Note: " << note.line() << ".\n";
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
              "Code page of text that is not Unicode (default: as XML declares, or Windows-1252)");
}

ReadOptions read_options(const ReadFlags& flags) {
  return {.time_zone = flags.time_zone,
          .date_order = date_order(flags.date_order),
          .decimal_mark = decimal_mark(flags.decimal),
          .encoding = flags.encoding,
          .on_assumed_encoding = tell_of_encoding};
}

ReadOptions read_options(const ReadFlags& flags, Progress& progress) {
  return reporting_to(progress, read_options(flags));
}

ReadOptions reporting_to(Progress& progress, ReadOptions options) {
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
