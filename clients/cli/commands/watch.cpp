#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <iostream>
#include <limits>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/output/estimate_printer.h"
#include "clients/cli/output/event_text.h"
#include "clients/cli/output/jam_text.h"

namespace tailback::cli {
namespace {

struct WatchOptions {
  ConnectionFlags connection{.options = {.patience_s = std::numeric_limits<double>::infinity()}};
  std::vector<std::string> segments;
  std::optional<std::uint64_t> from_sequence;
  std::optional<std::uint64_t> count;
  bool nowcasts = false;
  bool latest_only = false;
  bool events = false;
  bool jams = false;
  OutputFlags output;
};

std::string text_of(const v1::Gap& gap) {
  return fmt::format("{}: estimates {} to {} {}", gap.segment(), gap.first_sequence(),
                     gap.last_sequence(),
                     gap.reason() == v1::Gap::SKIPPED ? "were skipped" : "are not in the history");
}

std::string text_of(const v1::Notice& notice) {
  const char* news = notice.kind() == v1::Notice::WAITING ? "no such segment yet; waiting for it"
                     : notice.kind() == v1::Notice::RESET ? "the segment starts over"
                                                          : "the segment was deleted";
  return fmt::format("{}: {}", notice.segment(), news);
}

v1::SubscribeRequest request_of(const WatchOptions& options) {
  v1::SubscribeRequest request;
  request.mutable_segments()->Add(options.segments.begin(), options.segments.end());
  request.set_wait_for_segments(true);
  if (options.from_sequence) {
    request.set_from_sequence(std::max<std::uint64_t>(*options.from_sequence, 1));
  }
  request.set_nowcasts(options.nowcasts);
  request.set_latest_only(options.latest_only);
  request.set_events(options.events);
  request.set_jams(options.jams);
  return request;
}

void watch(const WatchOptions& options) {
  const auto format = EstimatePrinter::format_of(options.output);
  if (options.count == 0) throw UsageError("--count must be at least 1");
  if (options.nowcasts && format == EstimatePrinter::Format::kCsv) {
    throw UsageError("the CSV format holds settled estimates only; --nowcasts needs --format json");
  }
  const client::Client client = connect(options.connection);

  // A stream has no end to wait for, so the file grows as estimates arrive. It is opened only once
  // the server has answered, so that a wrong address does not cost the last run's file.
  std::ofstream file;
  std::optional<EstimatePrinter> printer;
  const auto open = [&] {
    const std::string& path = options.output.path;
    if (path != "-") file.open(path, std::ios::binary);
    if (!file) throw std::runtime_error(fmt::format("cannot write {}: {}", path, strerror(errno)));
    printer.emplace(format, path == "-" ? std::cout : file);
  };
  std::uint64_t printed = 0;
  client.subscribe(request_of(options), [&](const v1::Update& update) {
    if (!printer) open();
    if (update.has_nowcast()) printer->print_nowcast(update.nowcast());
    if (update.has_gap()) printer->note(text_of(update.gap()));
    if (update.has_notice()) printer->note(text_of(update.notice()));
    if (update.has_event()) printer->note(event_text(update.event()));
    if (update.has_jam()) printer->note(jam_text(update.jam()));
    if (!update.has_estimate()) return true;
    printer->print(update.estimate());
    return ++printed != options.count;
  });
}

}  // namespace

void declare_watch(Command& root) {
  const auto options = std::make_shared<WatchOptions>();
  Command command = root.subcommand("watch", "Show estimates as a server makes them.",
                                    "tailback watch --segment i80 --from-sequence 1 --out i80.csv");
  command.option("--segment", &options->segments, "Segment to follow; repeatable. Default: all")
      .option("--from-sequence", &options->from_sequence, "Start here, not at the latest estimate")
      .option("--count", &options->count, "Stop after this many estimates")
      .flag("--nowcasts", &options->nowcasts, "Also show the state each second")
      .flag("--latest-only", &options->latest_only, "When behind, skip to the newest estimate")
      .flag("--events", &options->events, "Also show events, on standard error")
      .flag("--jams", &options->jams, "Also show jams, likewise");
  declare(command, options->output);
  declare(command, options->connection);
  command.run(options, watch);
}

}  // namespace tailback::cli
