#include "server/replication/nats/writer.h"

#include <utility>

#include "server/base/log.h"
#include "server/replication/log/entries.h"

namespace tailback::server {
namespace {

constexpr Seconds kWriteAgainAfter{0.1};
/// Longer than NATS takes to choose a new leader.
constexpr Seconds kNoQuorumAfter{10};
constexpr std::chrono::milliseconds kWriterIdles{200};

}  // namespace

void Writer::append(const v1::LogEntry& entry, const std::stop_token& stop) const {
  const std::string bytes = encode(entry);
  for (const auto started = Clock::now();;) {
    try {
      if (const std::size_t most = stream_.connection().largest_message(); bytes.size() > most) {
        throw Refusal(Code::kResourceExhausted,
                      fmt::format("the request takes {} bytes in the log, and NATS's max_payload "
                                  "allows {}; send less at once",
                                  bytes.size(), most));
      }
      const std::uint64_t position = stream_.append(log_, entry.id(), bytes);
      news_.heard_of(position);
      stream_.connection().tell(stream_.subject("news." + log_), std::to_string(position));
      return proposals_.placed(entry.id(), position);
    } catch (const NatsUnavailable&) {
      if (Clock::now() - started > kNoQuorumAfter || !pause(stop, kWriteAgainAfter)) throw;
    }
  }
}

void Writer::run(const std::stop_token& stop) const {
  for (bool is_failing = false; !stop.stop_requested();) {
    const v1::LogEntry entry = proposals_.next_entry(kWriterIdles);
    // An empty entry finds out whether NATS is back.
    if (entry.commands().empty() && !is_failing) continue;
    try {
      append(entry, stop);
      if (!std::exchange(is_failing, false)) continue;
      log::info("the log can be written again");
      proposals_.set_failure(Proposals::Side::kWriting, std::nullopt);
    } catch (const Refusal& refusal) {
      for (const Done& done : proposals_.claim(entry.id())) done({failure_of(refusal)});
    } catch (const std::exception& error) {
      const Failure failure{
          Code::kUnavailable,
          fmt::format("the log cannot be written ({}); send again later", error.what())};
      if (!std::exchange(is_failing, true) && !stop.stop_requested())
        log::error("{}", failure.message);
      proposals_.set_failure(Proposals::Side::kWriting, failure);
    }
  }
}

}  // namespace tailback::server
