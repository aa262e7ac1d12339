#include "server/replication/nats/replication.h"

#include <charconv>
#include <thread>
#include <utility>

#include "server/base/log.h"
#include "server/replication/log/entries.h"
#include "server/replication/log/joining.h"
#include "server/replication/nats/follower.h"
#include "server/replication/nats/store_transfer.h"
#include "server/replication/replica.h"

namespace tailback::server {
namespace {

using Side = Proposals::Side;

constexpr Seconds kStartAgainAfter{0.3};
constexpr Seconds kWriteAgainAfter{0.1};
/// Longer than NATS takes to choose a new leader.
constexpr Seconds kNoQuorumAfter{10};
constexpr std::chrono::milliseconds kWriterIdles{200};

/// Repeats `work` while NATS is unavailable. False if it is time to stop.
bool keep_trying(Engine& engine, const std::stop_token& stop, const std::function<void()>& work) {
  std::string logged;
  do {
    try {
      work();
      return true;
    } catch (const NatsUnavailable& error) {
      const std::string message = fmt::format("this replica waits for the log: {}", error.what());
      if (std::exchange(logged, message) != message) log::warn("{}", message);
      engine.proposals().set_failure(Side::kFollowing, Failure{Code::kUnavailable, message});
      engine.metrics().set(Level::kLogUnavailable, 1);
    }
  } while (pause(stop, kStartAgainAfter));
  return false;
}

LogPlace join(Engine& engine, NatsStream& stream, const std::string& release,
              const std::stop_token& stop) {
  for (bool has_copied = false;;) {
    Situation now{.release = release};
    engine.with_store([&now](Store& store) {
      now.own = store.log_place();
      if (now.own.log.empty()) now.fingerprint = store.fingerprint();
    });
    if (const auto state = stream.state()) {
      now.log = state->log;
      now.first = state->first;
      now.last = state->last;
    }
    const auto other = has_copied ? std::nullopt : find_replica(stream);
    if (other && other->log() == now.log) now.other_release = other->release();
    switch (start_for(now)) {
      case Start::kCreateLog:
        stream.create(new_log_id(now.fingerprint));
        break;
      case Start::kCopy:
        copy_store(engine, stream, other.value(), stop);
        has_copied = true;
        break;
      case Start::kWait:
        throw NatsUnavailable("it lacks history that only a running replica can give");
      case Start::kGoOn:
        if (now.own.log.empty()) now.own.log = now.log.value();
        if (now.own.log == now.log) stream.set_retention();
        now.own.release = release;
        return now.own;
    }
  }
}

/// Returns its position. Throws NatsUnavailable once it has tried for long.
std::uint64_t append(NatsStream& stream, const std::string& log, const v1::LogEntry& entry,
                     const std::stop_token& stop) {
  const std::string bytes = encode(entry);
  for (const auto started = Clock::now();;) {
    try {
      if (const std::size_t most = stream.connection().largest_message(); bytes.size() > most) {
        throw Refusal(Code::kResourceExhausted,
                      fmt::format("the request takes {} bytes in the log, and NATS's max_payload "
                                  "allows {}; send less at once",
                                  bytes.size(), most));
      }
      return stream.append(log, entry.id(), bytes);
    } catch (const NatsUnavailable&) {
      if (Clock::now() - started > kNoQuorumAfter || !pause(stop, kWriteAgainAfter)) throw;
    }
  }
}

/// One entry at a time, so that commands keep their order.
void write_log(Proposals& proposals, NatsStream& stream, const std::string& log, LogNews& news,
               const std::stop_token& stop) {
  for (bool is_failing = false; !stop.stop_requested();) {
    const v1::LogEntry entry = proposals.next_entry(kWriterIdles);
    // An empty entry finds out whether NATS is back.
    if (entry.commands().empty() && !is_failing) continue;
    try {
      const std::uint64_t position = append(stream, log, entry, stop);
      news.heard_of(position);
      stream.connection().tell(stream.subject("news." + log), std::to_string(position));
      if (!std::exchange(is_failing, false)) continue;
      log::info("the log can be written again");
      proposals.set_failure(Side::kWriting, std::nullopt);
    } catch (const Refusal& refusal) {
      for (const Done& done : proposals.claim(entry.id())) done({failure_of(refusal)});
    } catch (const std::exception& error) {
      const Failure failure{
          Code::kUnavailable,
          fmt::format("the log cannot be written ({}); send again later", error.what())};
      if (!std::exchange(is_failing, true) && !stop.stop_requested())
        log::error("{}", failure.message);
      proposals.set_failure(Side::kWriting, failure);
    }
  }
}

/// Throws if it is refused for good.
void apply_config(Engine& engine, const Config& config, const std::stop_token& stop) {
  for (;;) {
    try {
      engine.apply(config);
      return;
    } catch (const Refusal& refusal) {
      if (refusal.code() != Code::kUnavailable) throw;
      // Reading need not wait for a quorum.
      engine.set_caught_up();
      if (!pause(stop, kStartAgainAfter)) return;
    }
  }
}

void run(Engine& engine, NatsStream& stream, const LogPlace& place, const Config& config,
         const std::stop_token& stop) {
  const auto news = std::make_shared<LogNews>();
  stream.connection().listen(stream.subject("news." + place.log), [news](std::string_view text) {
    std::uint64_t position = 0;
    std::from_chars(text.data(), text.data() + text.size(), position);
    news->heard_of(position);
    return std::nullopt;
  });
  Follower follower(engine, stream, place, news);
  const std::jthread writer([&](const std::stop_token& stop_writing) {
    write_log(engine.proposals(), stream, place.log, *news, stop_writing);
  });
  // On a thread of its own, as its commands come back through the follower.
  std::optional<Replica> starter;
  const auto give_up = [&engine] {
    engine.proposals().set_failure(Side::kFollowing,
                                   Failure{Code::kUnavailable, "the server is shutting down"});
  };
  try {
    while (!stop.stop_requested()) {
      follower.step();
      if (const auto failure = starter ? starter->failure() : std::nullopt)
        throw std::runtime_error(*failure);
      if (starter || !follower.has_caught_up()) continue;
      starter.emplace([&](const std::stop_token& stop_starting) {
        apply_config(engine, config, stop_starting);
        engine.set_caught_up();
        log::info("caught up with the log");
      });
      offer_store(engine, stream, place);
    }
  } catch (const std::exception&) {
    give_up();
    throw;
  }
  give_up();
}

}  // namespace

void replicate(Engine& engine, const NatsOptions& options, const std::string& release,
               const Config& config, const std::stop_token& stop) {
  std::optional<NatsConnection> connection;
  std::optional<NatsStream> stream;
  LogPlace place;
  const auto start = [&] {
    if (!connection) connection.emplace(options);
    if (!stream) stream.emplace(*connection, options);
    place = join(engine, *stream, release, stop);
  };
  if (!keep_trying(engine, stop, start)) return;
  engine.proposals().set_failure(Side::kFollowing, std::nullopt);
  engine.open();
  log::info("following the NATS stream {:?} from message {}", options.stream, place.position + 1);
  run(engine, stream.value(), place, config, stop);
}

}  // namespace tailback::server
