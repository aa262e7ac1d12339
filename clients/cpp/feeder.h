#pragma once

#include <functional>
#include <memory>

#include "clients/cpp/client.h"

namespace tailback::client {

/// Streams measurements, readings and probes to every replica of their shard, and sends again
/// whatever a replica has not acknowledged. A batch counts as answered once one replica has. For
/// one thread.
class Feeder {
 public:
  /// Called on a thread of the feeder's, one call at a time, with one shard's part of a batch.
  using OnAnswer = std::function<void(const v1::IngestRequest&, const v1::IngestResponse&)>;

  explicit Feeder(const Client& client, OnAnswer on_answer = nullptr);
  /// Abandons what is unanswered.
  ~Feeder();

  /// Blocks while too much is unanswered. These throw Error once the feed has failed.
  void send(const v1::IngestRequest& batch);
  /// Waits until everything is answered by every replica that can be reached.
  void flush();

 private:
  class Streams;
  std::unique_ptr<Streams> streams_;
};

}  // namespace tailback::client
