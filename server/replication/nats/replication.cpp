#include "server/replication/nats/replication.h"

#include <unistd.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "server/base/log.h"
#include "server/replication/log/joining.h"
#include "server/replication/nats/repair.h"
#include "server/replication/nats/session.h"
#include "server/replication/nats/store_transfer.h"
#include "server/replication/nats/versions.h"

namespace tailback::server {
namespace {

constexpr Seconds kStartAgainAfter{0.3};

/// Repeats `work` while NATS is unavailable. False if it is time to stop.
bool keep_trying(Engine& engine, const std::stop_token& stop, const std::function<void()>& work) {
  std::string logged;
  do {
    const bool is_repair_wanted = engine.repair_desk().is_wanted();
    try {
      work();
      return true;
    } catch (const NatsUnavailable& error) {
      const std::string message = fmt::format("this replica waits for the log: {}", error.what());
      if (std::exchange(logged, message) != message) log::warn("{}", message);
      if (is_repair_wanted) engine.repair_desk().refuse(message);
      engine.proposals().set_failure(Proposals::Side::kFollowing,
                                     Failure{Code::kUnavailable, message});
      engine.metrics().set(Level::kLogUnavailable, 1);
    }
  } while (pause(stop, kStartAgainAfter));
  return false;
}

v1::Introduction identity_of(const NatsStream& stream, const std::string& release,
                             const std::string& address) {
  std::array<char, HOST_NAME_MAX + 1> host{};
  gethostname(host.data(), HOST_NAME_MAX);
  v1::Introduction own;
  own.set_release(release);
  own.set_name(fmt::format("{}/{}", host.data(), address));
  own.set_subject(stream.subject("store." + random_name()));
  return own;
}

/// Of those that follow `log`, the one that is best to copy.
std::optional<v1::Introduction> best_source(std::vector<v1::Introduction> others,
                                            const std::optional<std::string>& log) {
  std::erase_if(others, [&](const v1::Introduction& each) { return each.log() != log; });
  if (others.empty()) return std::nullopt;
  return std::ranges::max(others, {}, [](const v1::Introduction& each) {
    return std::pair(each.is_repairing(), !each.is_starting());
  });
}

LogPlace join(const Member& member, const std::stop_token& stop) {
  NatsStream& stream = member.stream;
  for (bool has_copied = false;;) {
    Situation now{.release = member.identity.release()};
    member.engine.with_store([&now](Store& store) {
      now.own = store.log_place();
      if (now.own.log.empty()) now.fingerprint = store.fingerprint();
    });
    // A repair needs nothing of the old stream.
    if (member.engine.repair_desk().is_wanted() && !now.own.log.empty()) return now.own;
    if (const auto state = stream.state()) {
      now.log = state->log;
      now.first = state->first;
      now.last = state->last;
    }
    const auto other = has_copied ? std::nullopt : best_source(member.roster.call(stop), now.log);
    if (other) now.other_release = other->release();
    switch (const Start start = start_for(now)) {
      case Start::kCreateLog:
        stream.create(new_log_id(now.fingerprint));
        break;
      case Start::kFeedBackAndCopy:
      case Start::kCopy:
        if (other.value().is_starting())
          throw NatsUnavailable("the replica whose store it needs does not serve");
        if (start == Start::kFeedBackAndCopy) hand_in_receipts(member, other.value(), stop);
        copy_store(member.engine, stream, other.value(), stop);
        has_copied = true;
        break;
      case Start::kWait:
        throw NatsUnavailable("it lacks history that only a running replica can give");
      case Start::kGoOn:
        if (now.own.log.empty()) now.own.log = now.log.value();
        if (now.own.log == now.log) stream.set_retention();
        return now.own;
    }
  }
}

}  // namespace

void replicate(Engine& engine, const NatsOptions& options, const std::string& release,
               const std::string& address, Config& config, const std::stop_token& stop) {
  std::optional<NatsConnection> connection;
  std::optional<NatsStream> stream;
  std::optional<Roster> roster;
  std::optional<Member> member;
  LogPlace place;
  const auto start = [&] {
    if (!connection) connection.emplace(options);
    if (!stream) stream.emplace(*connection, options);
    if (!roster) roster.emplace(*stream);
    if (!member)
      member.emplace(
          Member{engine, options, *stream, *roster, identity_of(*stream, release, address)});
    place = join(*member, stop);
  };
  if (!keep_trying(engine, stop, start)) return;
  const std::jthread greeter(
      [&](const std::stop_token& ended) { warn_of_nats_versions(options, ended); });
  engine.open();
  place.release = release;
  engine.with_store([&](Store& store) {
    const auto mark = store.log_trail().mark_up_to(place.position);
    if (store.log_place().log != place.log || !mark) begin_log(store, place);
  });
  while (run_session(member.value(), place, config, stop) == SessionEnd::kRepairWanted)
    start_new_log(*member, place, stop);
}

}  // namespace tailback::server
