#pragma once

#include <atomic>
#include <set>

#include "server/replication/log/comparison.h"
#include "server/replication/nats/member.h"

namespace tailback::server {

/// Compares this replica with the others of its log, and decides whether it may serve.
///
/// Of two that differ, the one of lower rank stands aside. That is stored, and lasts until a
/// repair.
class Comparer {
 public:
  Comparer(const Member& member, std::string log);

  /// For one thread. Returns the subjects of those that agree. Throws NatsUnavailable.
  std::set<std::string> compare_with_all(const std::stop_token& stop);

  /// The rest is for any thread.
  v1::Introduction introduction() const;
  bool stands_aside() const { return introduction().stands_aside(); }
  /// A round that began after this has found nobody in the way.
  bool has_cleared_since(Clock::time_point time) const { return cleared_.load() > time; }
  /// Opens the engine to callers, unless this replica stands aside.
  void let_serve();

 private:
  struct Other {
    std::optional<Difference> difference;
    Clock::time_point differs_since;
    bool lacks_ours = false;
    std::uint64_t agrees_up_to = 0;
    int silent_rounds = 0;
  };

  void compare_with(const v1::Introduction& replica, Other& known);
  void stand_aside(const SetAside& set_aside);
  void settle(const std::vector<v1::Introduction>& replicas);
  void update_store();

  const Member& member_;
  /// By subject.
  std::map<std::string, Other> others_;
  std::optional<SetAside> set_aside_;
  bool is_set_aside_stored_ = true;
  std::atomic<Clock::time_point> cleared_;
  mutable std::mutex mutex_;
  v1::Introduction own_;
};

}  // namespace tailback::server
