#pragma once

#include <map>
#include <vector>

#include "server/replication/nats/stream.h"
#include "server/replication/pause.h"
#include "tailback/v1/log.pb.h"

namespace tailback::server {

/// The other replicas of the stream that have lately answered a roll call. For any thread.
class Roster {
 public:
  explicit Roster(NatsStream& stream);

  /// Waits for a first answer, but not for long: whoever listens may hang, or be no replica.
  /// Throws NatsUnavailable.
  std::vector<v1::Introduction> call(const std::stop_token& stop);
  std::vector<v1::Introduction> present() const;

  /// Throws NatsUnavailable unless `other` gives an answer.
  v1::Answer ask(const v1::Introduction& other, const v1::Question& question,
                 std::chrono::milliseconds patience);

 private:
  void hear(std::string_view bytes);

  NatsStream& stream_;
  const std::string inbox_;
  mutable std::mutex mutex_;
  std::condition_variable_any heard_;
  std::uint64_t answers_ = 0;
  /// By subject.
  std::map<std::string, std::pair<v1::Introduction, Clock::time_point>> replicas_;
  NatsListener listener_;
};

}  // namespace tailback::server
