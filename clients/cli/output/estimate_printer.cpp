#include "clients/cli/output/estimate_printer.h"

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <iostream>
#include <sstream>

#include "core/io/estimates_file.h"
#include "proto/wire/convert.h"
#include "proto/wire/json.h"

namespace tailback::cli {

void declare(Command& command, OutputFlags& flags) {
  command.option("--out", &flags.path, "Write here instead of to standard output")
      .option("--format", &flags.format, "strip (on a terminal), csv (elsewhere) or json");
}

EstimatePrinter::Format EstimatePrinter::format_of(const OutputFlags& flags) {
  if (flags.format.empty()) {
    return flags.path == "-" && isatty(STDOUT_FILENO) != 0 ? Format::kStrip : Format::kCsv;
  }
  if (flags.format == "strip") return Format::kStrip;
  if (flags.format == "csv") return Format::kCsv;
  if (flags.format == "json") return Format::kJson;
  throw UsageError(fmt::format("--format: {:?} is not one of strip, csv, json", flags.format));
}

EstimatePrinter::EstimatePrinter(Format format, std::ostream& out)
    : format_(format), out_(out), strip_(out) {
  if (format_ == Format::kCsv) write_estimates_header(out_);
  out_.flush();
}

void EstimatePrinter::print(const v1::Estimate& estimate) {
  if (format_ == Format::kStrip) return strip_.draw(estimate);
  if (format_ == Format::kJson) return write(to_json(estimate) + '\n');
  std::ostringstream rows;
  write_estimate(rows, estimate.segment(), from_proto(estimate));
  write(rows.str());
}

void EstimatePrinter::print_nowcast(const v1::Estimate& nowcast) {
  format_ == Format::kStrip ? strip_.draw_nowcast(nowcast) : print(nowcast);
}

void EstimatePrinter::note(const std::string& text) {
  strip_.clear_nowcast();
  std::cerr << text + '\n';
}

void EstimatePrinter::write(const std::string& text) {
  if (out_ << text << std::flush) return;
  throw std::runtime_error(fmt::format("cannot write the estimates: {}", std::strerror(errno)));
}

}  // namespace tailback::cli
