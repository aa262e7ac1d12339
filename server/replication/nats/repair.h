#pragma once

#include <set>

#include "server/replication/nats/member.h"
#include "server/replication/nats/writer.h"

// A repair. The trusted replica replaces the stream by a new log that starts from its store. Each
// of the others, when it hears of that, hands in its receipts and then copies that store.

namespace tailback::server {

/// Why no repair should start from this replica, if so.
std::optional<std::string> objection_to_repair(const Member& member, const std::string& log,
                                               const std::stop_token& stop);

/// On the trusted replica, while it neither follows nor writes. Moves `place` to the start of the
/// new log, or else tells the repair desk why not.
void start_new_log(const Member& member, LogPlace& place, const std::stop_token& stop);

/// On another replica, before its store is replaced. Throws NatsUnavailable, and may be repeated.
void hand_in_receipts(const Member& member, const v1::Introduction& trusted,
                      const std::stop_token& stop);

/// Takes in the others' receipts, and sees a repair through. For any thread.
///
/// Feeders wait until the receipts are in, or their new readings would make those late.
class Reception {
 public:
  Reception(const Member& member, const Writer& writer, std::string log);

  /// Throws if it is to be tried again.
  void take(const std::string& from, std::string_view receipt, const std::stop_token& stop);
  void finish(const std::string& from, const v1::EntrySet& applied);
  /// Another replica is still at work.
  void note_progress() { progressed_ = Clock::now(); }
  /// After each comparison, with the subjects of those that agree.
  void follow_up(const std::set<std::string>& allies);

 private:
  const Member& member_;
  const Writer& writer_;
  const std::string log_;
  /// By name. Only the thread that answers questions uses it.
  std::map<std::string, v1::FedBack> tallies_;
  std::atomic<Clock::time_point> progressed_ = Clock::now();
};

}  // namespace tailback::server
