#include "server/replication/nats/repair.h"

#include <algorithm>

#include "proto/wire/json.h"
#include "server/base/log.h"
#include "server/replication/log/entries.h"
#include "server/replication/log/joining.h"

namespace tailback::server {
namespace {

constexpr Seconds kReplaceAgainAfter{0.3};
constexpr Seconds kGiveUpOnNatsAfter{60};
/// Longer than the trusted replica waits for NATS and for its store.
constexpr std::chrono::seconds kReceiptPatience{35};
/// Each without a sign of life from the others.
constexpr Seconds kLetFeedersInAfter{20};
constexpr Seconds kGiveUpOnOthersAfter{60};

v1::RepairResponse::Replica& replica_named(v1::RepairResponse& progress, const std::string& name) {
  for (auto& replica : *progress.mutable_replicas()) {
    if (replica.name() == name) return replica;
  }
  progress.add_replicas()->set_name(name);
  return *progress.mutable_replicas()->rbegin();
}

std::string id_for_repair(const Member& member, const std::string& own) {
  std::vector<std::string> others;
  for (const v1::Introduction& other : member.roster.present()) others.push_back(other.log());
  try {
    if (const auto state = member.stream.state()) others.push_back(state->log);
  } catch (const NatsUnavailable&) {
    // A stream that does not answer is what a repair is for.
  }
  return repaired_log_id(own, others);
}

void wait_until_stored(Engine& engine, std::uint64_t position) {
  for (bool is_stored = false; !is_stored;) {
    if (const auto trouble = engine.store_trouble()) throw Refusal(trouble->code, trouble->message);
    engine.with_store([&](Store& store) { is_stored = store.log_place().position == position; });
  }
}

/// The old stream goes first, so that the new one needs no room beside it. Nothing is lost by that,
/// as all that was acknowledged is in the replicas' stores.
void replace_stream(const Member& member, const std::string& log, const std::stop_token& stop) {
  const auto began = Clock::now();
  for (bool is_made = false;;) {
    try {
      if (!is_made) {
        member.stream.remove();
        member.stream.create(log);
        is_made = true;
      }
      const auto state = member.stream.state();
      if (state && state->log == log) return;
      is_made = false;
      throw NatsUnavailable("another stream has taken its name");
    } catch (const NatsUnavailable& error) {
      member.engine.repair_desk().update(
          [&](v1::RepairResponse& progress) { progress.set_obstacle(error.what()); });
      if (Clock::now() - began > kGiveUpOnNatsAfter || !pause(stop, kReplaceAgainAfter)) throw;
    }
  }
}

}  // namespace

std::optional<std::string> objection_to_repair(const Member& member, const std::string& log,
                                               const std::stop_token& stop) {
  if (const auto trouble = member.engine.store_trouble()) return trouble->message;
  bool takes_changes = !member.engine.unready();
  try {
    for (const v1::Introduction& other : member.roster.call(stop)) {
      takes_changes = takes_changes || !other.is_stopped();
      if (is_related(other.log(), log)) continue;
      return fmt::format(
          "the replica {:?} has an unrelated history under the same --nats-stream. If that may go, "
          "stop it and empty its data directory first",
          other.name());
    }
    // With a server down, NATS 2.9 removes a stream but makes none.
    const auto state = takes_changes ? member.stream.state() : std::nullopt;
    if (state && state->offline) {
      return fmt::format("the NATS server {:?} is down, and a new stream may need all three",
                         *state->offline);
    }
  } catch (const NatsUnavailable& error) {
    return fmt::format("NATS does not answer ({}); try again", error.what());
  }
  return std::nullopt;
}

void start_new_log(const Member& member, LogPlace& place, const std::stop_token& stop) {
  Engine& engine = member.engine;
  log::warn("repairing: a new log starts from this replica, which is at entry {}", place.position);
  engine.proposals().set_failure(Proposals::Side::kRepairing,
                                 Failure{Code::kUnavailable, "the log is being repaired"});
  engine.repair_desk().update([&](v1::RepairResponse& progress) {
    progress.set_trusted(member.identity.name());
    for (const auto& other : member.roster.present()) replica_named(progress, other.name());
  });
  try {
    wait_until_stored(engine, place.position);
    LogPlace start{
        .log = id_for_repair(member, place.log), .time_s = place.time_s, .release = place.release};
    replace_stream(member, start.log, stop);
    engine.with_store([&](Store& store) { begin_log(store, start); });
    place = start;
    engine.repair_desk().update([](v1::RepairResponse& progress) {
      progress.set_has_new_log(true);
      progress.clear_obstacle();
    });
  } catch (const std::exception& error) {
    log::error("the repair has failed: {}", error.what());
    engine.repair_desk().refuse(fmt::format("no new log could be started: {}", error.what()));
    engine.proposals().set_failure(Proposals::Side::kRepairing, std::nullopt);
  }
}

void hand_in_receipts(const Member& member, const v1::Introduction& trusted,
                      const std::stop_token& stop) {
  log::warn("the log was repaired; handing in to {:?} what only this replica may have acknowledged",
            trusted.name());
  v1::Question question = member.question_to(trusted);
  std::uint64_t position = 0;
  while (const auto receipt =
             member.from_trail([&](LogTrail& trail) { return trail.receipt_after(position); })) {
    if (stop.stop_requested()) throw NatsUnavailable("the server is shutting down");
    question.set_feed_back(encode(decode_entry(receipt->entry)));
    member.roster.ask(trusted, question, kReceiptPatience);
    position = receipt->position;
  }
  *question.mutable_end_of_feeding() =
      member.from_trail([](LogTrail& trail) { return trail.applied(); });
  member.roster.ask(trusted, question, kReceiptPatience);
}

Reception::Reception(const Member& member, const Writer& writer, std::string log)
    : member_(member), writer_(writer), log_(std::move(log)) {}

void Reception::take(const std::string& from, std::string_view receipt,
                     const std::stop_token& stop) {
  note_progress();
  member_.engine.feed_back(
      decode_entry(receipt), [&](const v1::LogEntry& entry) { writer_.append(entry, stop); },
      tallies_[from]);
}

void Reception::finish(const std::string& from, const v1::EntrySet& applied) {
  note_progress();
  v1::FedBack& tally = tallies_[from];
  tally.set_entries_left_out(
      member_.from_trail([&](LogTrail& trail) { return trail.count_lacking(applied); }));
  log::warn("the replica {:?} has fed back: {}", from, to_json(tally));
  member_.engine.repair_desk().update([&](v1::RepairResponse& progress) {
    *replica_named(progress, from).mutable_fed_back() = tally;
  });
}

void Reception::follow_up(const std::set<std::string>& allies) {
  const std::vector<v1::Introduction> others = member_.roster.present();
  const bool is_serving = member_.engine.is_caught_up();
  const Seconds quiet = Clock::now() - progressed_.load();
  Proposals& proposals = member_.engine.proposals();
  member_.engine.repair_desk().update([&](v1::RepairResponse& progress) {
    if (!progress.has_new_log()) return;
    for (const v1::Introduction& other : others) {
      if (!is_related(other.log(), log_)) continue;
      replica_named(progress, other.name())
          .set_is_ready(allies.contains(other.subject()) && !other.is_starting());
    }
    using Replica = v1::RepairResponse::Replica;
    const bool are_all_in = std::ranges::all_of(progress.replicas(), [](const Replica& each) {
      return each.has_fed_back() || each.is_ready();
    });
    if (are_all_in || quiet > kLetFeedersInAfter)
      proposals.set_failure(Proposals::Side::kRepairing, std::nullopt);
    progress.set_is_over(
        (is_serving && std::ranges::all_of(progress.replicas(), &Replica::is_ready)) ||
        quiet > kGiveUpOnOthersAfter);
  });
}

}  // namespace tailback::server
