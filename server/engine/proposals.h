#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "server/base/result.h"
#include "tailback/v1/log.pb.h"

namespace tailback::server {

/// What became of a command.
struct Outcome {
  std::optional<Failure> failure;
  /// Of an ingest request.
  std::vector<v1::Ack> acks;
};

/// Called once: on the publisher's thread when the command is stored, or on any with a failure.
using Done = std::function<void(Outcome)>;

/// This replica's commands on their way into the log and back out of it. For any thread.
class Proposals {
 public:
  /// The first that has a failure gives the reason.
  enum class Side { kRepairing, kComparing, kFollowing, kWriting };

  Proposals();

  /// If commands are being refused, `done` hears of it before this returns.
  void add(v1::Command command, Done done);

  /// Waits up to `patience` for commands, and takes the next few. The entry may have none.
  v1::LogEntry next_entry(std::chrono::milliseconds patience);
  /// For an entry that is written without `next_entry`.
  void expect(const std::string& entry, std::vector<Done> waiting);
  /// For each command of an entry. None if another replica wrote it, or if it was given up.
  std::vector<Done> claim(const std::string& entry);
  /// Where the log says that it has put an entry, and how far it has been applied. An entry that
  /// was passed without being claimed is given up.
  void placed(const std::string& entry, std::uint64_t position);
  void passed(std::uint64_t position);
  /// For a log that goes on after `position`.
  void start_at(std::uint64_t position);

  /// While any side has a failure, commands are refused. Those under way are given up, so that
  /// no later one overtakes one that its sender will repeat.
  void set_failure(Side side, const std::optional<Failure>& failure);
  std::optional<Failure> failure() const;

 private:
  std::optional<Failure> first_failure() const;
  void give_up_passed(std::unique_lock<std::mutex>& lock);

  mutable std::mutex mutex_;
  std::condition_variable added_;
  std::deque<std::pair<v1::Command, Done>> queued_;
  std::map<std::string, std::vector<Done>> written_;
  std::multimap<std::uint64_t, std::string> placed_;
  std::uint64_t passed_ = 0;
  std::array<std::optional<Failure>, 4> failures_;
  std::string writer_;
  std::uint64_t entries_ = 0;
};

/// Sixteen hexadecimal digits.
std::string random_name();

}  // namespace tailback::server
