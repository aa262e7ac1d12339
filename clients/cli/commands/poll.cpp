#include <cmath>
#include <thread>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/read_flags.h"
#include "clients/cli/polling/courier.h"
#include "clients/cli/polling/live_feed.h"
#include "core/feeds/corridor_plan.h"
#include "core/io/config_file.h"

namespace tailback::cli {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

struct PollOptions {
  std::string address;
  std::string config;
  std::optional<double> every_s;
  std::optional<std::uint64_t> count;
  double max_gap_m = kUsualGapM;
  DownloadOptions download;
  FeedFlags feed;
  ReadFlags read;
  ConnectionFlags connection;
};

/// When to fetch next.
class Schedule {
 public:
  Schedule(std::optional<double> every_s, bool local)
      : fixed_(every_s || local), every_s_(every_s.value_or(local ? kFolderS : kUsualS)) {}

  /// Twice in each of the feed's intervals, so that no publication is missed as the two drift.
  void follow(const Feed& feed) {
    if (fixed_) return;
    double shortest_s = kLongestPauseS;
    for (const StationReading& r : feed.readings)
      shortest_s = std::min(shortest_s, r.end_s - r.start_s);
    every_s_ = std::max(shortest_s / 2, kFolderS);
  }

  void succeeded() {
    failures_ = 0;
    due_ = std::max(due_ + ticks(every_s_), Clock::now());
  }

  /// Returns the pause.
  double failed(double asked_s) {
    const double backed_off_s = std::min(every_s_, kFolderS) * std::exp2(std::min(failures_++, 20));
    const double pause_s = std::max(std::min(backed_off_s, std::max(every_s_, kLongestPauseS)),
                                    std::min(asked_s, kLongestAskedS));
    due_ = Clock::now() + ticks(pause_s);
    return pause_s;
  }

  void wait() const { std::this_thread::sleep_until(due_); }

 private:
  static constexpr double kUsualS = 30;
  static constexpr double kFolderS = 5;
  static constexpr double kLongestPauseS = 300;

  static Clock::duration ticks(double seconds) {
    return std::chrono::duration_cast<Clock::duration>(Seconds(seconds));
  }

  bool fixed_;
  double every_s_;
  int failures_ = 0;
  Clock::time_point due_ = Clock::now();
};

void check(const PollOptions& options) {
  const auto require = [](const char* flag, double value, double low, double high) {
    if (value >= low && value <= high) return;
    throw UsageError(fmt::format("{}: {} is not between {} and {}", flag, value, low, high));
  };
  require("--every-s", options.every_s.value_or(1), 0, 86400);
  require("--timeout-s", options.download.timeout_s, 0.01, 3600);
  require("--max-mb", options.download.max_mb, 0.001, 100'000);
  require_gap(options.max_gap_m);
  if (options.count == 0U) throw UsageError("--count must be 1 or more");
  std::vector files = options.feed.sites;
  files.insert(files.end(), {options.address, options.download.user_file,
                             options.download.header_file, options.download.ca_file});
  for (const std::string& file : files) {
    if (file.empty() || is_url(file) || std::filesystem::exists(file)) continue;
    // It may be a URL with a key in it and the scheme left off.
    throw UsageError(fmt::format("{:?} is no file or folder; a URL starts with http:// or https://",
                                 file.substr(0, file.find_first_of("?:@"))));
  }
}

/// After the last fetch.
void finish(Courier& courier, double patience_s) {
  for (const auto started = Clock::now(); !courier.deliver();) {
    if (Seconds(Clock::now() - started).count() > patience_s) {
      throw InputError(fmt::format("{} readings were not acknowledged", courier.waiting()));
    }
    std::this_thread::sleep_for(std::chrono::seconds(1));
  }
  if (!courier.has_delivered()) throw InputError("the server was given nothing that it could use");
}

void poll(const PollOptions& options) {
  check(options);
  const Config config = options.config.empty() ? Config{} : read_config(options.config);
  if (!options.config.empty() && config.corridors.empty()) {
    throw InputError(fmt::format("{} describes no corridor", options.config));
  }
  if (!options.config.empty() && !options.feed.reversed.empty()) throw UsageError(kReverseInConfig);
  ReadOptions read = read_options(options.read);
  apply(options.feed, read);
  if (!options.feed.sites.empty() || !is_url(options.address)) SharedColumns().share(read);
  DownloadOptions download = options.download;
  download.trusted_url = options.address;
  LiveFeed feed(options.address, download, options.feed, read, config.corridors);
  Courier courier(options.connection, config.corridors, options.max_gap_m, options.feed.reversed);
  Schedule schedule(options.every_s, feed.is_local());

  for (std::uint64_t done = 0; done != options.count; ++done) {
    schedule.wait();
    bool reachable = true;
    try {
      const std::size_t files = feed.fetch([&](Feed file, const std::string& name) {
        schedule.follow(file);
        courier.follow(feed.sites());
        courier.add(std::move(file), name);
        reachable = reachable && courier.deliver();
      });
      if (files == 0 && !feed.is_local()) PollLog::line("The feed has not changed.");
      schedule.succeeded();
    } catch (const std::runtime_error& error) {
      const auto* failure = dynamic_cast<const DownloadError*>(&error);
      const double pause_s = schedule.failed(failure != nullptr ? failure->retry_after_s() : 0);
      const bool is_last = done + 1 == options.count;
      PollLog::line(is_last ? fmt::format("{}.", error.what())
                            : fmt::format("{}. Trying again in {:g} s.", error.what(), pause_s));
    }
    if (reachable) courier.deliver();
  }
  finish(courier, options.connection.options.patience_s);
}

}  // namespace

void declare_poll(Command& root) {
  const auto options = std::make_shared<PollOptions>();
  Command command =
      root.subcommand("poll", "Keep fetching an agency's live feed, and feed it to a server.",
                      "tailback poll https://agency.example/measured.xml.gz --sites "
                      "https://agency.example/sites.xml");
  command.required("URL", &options->address, "The feed's address, or a folder or file to watch")
      .or_environment("TAILBACK_FEED")
      .option("--config", &options->config,
              "The corridors to feed (default: all that the sites make)")
      .option("--every-s", &options->every_s,
              "Seconds between fetches (default: half the feed's interval; 5 for a folder)")
      .option("--count", &options->count, "Stop after this many fetches")
      .option("--user-file", &options->download.user_file, "File with USER:PASSWORD for the feed")
      .option("--header-file", &options->download.header_file,
              "File with a Name: value on each line, such as the feed's API key")
      .option("--feed-ca", &options->download.ca_file,
              "Trust the authorities in this PEM file for HTTPS, in place of the system's")
      .option("--timeout-s", &options->download.timeout_s, "How long one download may take")
      .option("--max-mb", &options->download.max_mb, "How large one file may be, unpacked");
  declare_gap(command, options->max_gap_m);
  declare_reading(command, options->feed);
  declare(command, options->read);
  declare(command, options->connection);
  command.run(options, poll);
}

}  // namespace tailback::cli
