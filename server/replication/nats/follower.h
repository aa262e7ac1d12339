#pragma once

#include <deque>
#include <memory>

#include "server/engine/engine.h"
#include "server/replication/nats/stream.h"
#include "server/replication/pause.h"

namespace tailback::server {

/// How far the log is known to reach, and how much of what was applied is still being stored.
class LogNews {
 public:
  void heard_of(std::uint64_t position);
  void add_unstored(int commits);
  /// Waits until there is more than `position` and the store has room for it, or `patience` is
  /// over. Returns how far to read.
  std::uint64_t wait_beyond(std::uint64_t position, Seconds patience);
  /// Forgets what was heard beyond this.
  void ends_at(std::uint64_t position);

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::uint64_t last_ = 0;
  int unstored_ = 0;
};

/// Hands the log to the engine, in order, and says when this replica may take changes.
class Follower {
 public:
  Follower(Engine& engine, NatsStream& stream, LogPlace& place, std::shared_ptr<LogNews> news);

  /// One round of at most a few seconds. Throws if only a restart can help.
  void step();
  /// It has once had all that the log held.
  bool has_caught_up() const { return has_caught_up_; }
  /// The stream answers, and is the one that was applied so far.
  bool is_sound() const { return is_sound_; }

 private:
  void check_stream();
  void apply_up_to(std::uint64_t last);
  v1::LogEntry entry_of(const std::string& bytes, std::uint64_t position) const;
  std::optional<Failure> trouble() const;
  Seconds lag() const;
  void report();

  Engine& engine_;
  NatsStream& stream_;
  LogPlace& place_;
  std::shared_ptr<LogNews> news_;

  /// When the stream last answered, and whether it was since seen to be the one applied so far.
  Clock::time_point checked_ = Clock::now();
  bool is_sound_ = false;
  std::string cause_;
  /// Positions that are still to be reached, each with the time since which the log may have had
  /// it.
  std::deque<std::pair<std::uint64_t, Clock::time_point>> awaited_;
  bool has_caught_up_ = false;
  /// Since when the stream has lacked what was applied from it.
  std::optional<Clock::time_point> lacking_since_;
  std::string lack_;
  std::optional<Failure> reported_;
  Clock::time_point sent_away_;
};

}  // namespace tailback::server
