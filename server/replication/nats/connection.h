#pragma once

#include <nats/nats.h>

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "server/replication/nats/options.h"

namespace tailback::server {

/// NATS gave no answer, or has no quorum. It is worth another try, unlike any other exception.
class NatsUnavailable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Owns something of libnats.
template <class Thing, void (*Destroy)(Thing*)>
class Owned {
 public:
  Owned() = default;
  ~Owned() { Destroy(thing_); }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;

  Thing* get() const { return thing_; }
  Thing* operator->() const { return thing_; }
  /// For the function that makes it.
  Thing** slot() { return &thing_; }

 private:
  Thing* thing_ = nullptr;
};

using NatsMessage = Owned<natsMsg, natsMsg_Destroy>;
std::string_view data_of(natsMsg* message);
/// Of the last failed call on this thread.
std::string cause_of(natsStatus status);

/// A connection to one of the NATS servers, which moves to another by itself. For any thread.
class NatsConnection {
 public:
  /// Throws NatsUnavailable if no server answers, and something else if one refuses.
  explicit NatsConnection(const NatsOptions& options);

  /// Throws between two servers, so that nothing waits in a buffer to be sent much later.
  natsConnection* connected() const;
  /// What is safe to put in one message.
  std::size_t largest_message() const;

  /// Nobody may get it.
  void tell(const std::string& subject, std::string_view data);
  /// None if nobody listens.
  std::optional<std::string> ask(const std::string& subject, std::string_view data,
                                 std::chrono::milliseconds patience);
  /// The answers come to `inbox`, and an empty one if nobody listens.
  void ask_all(const std::string& subject, const std::string& inbox) const;

 private:
  friend class NatsListener;

  Owned<natsConnection, natsConnection_Destroy> connection_;
};

/// Takes the messages of one subject, for as long as it lives.
class NatsListener {
 public:
  /// It runs on a thread of its own, and what it returns is the answer.
  using Handler = std::function<std::optional<std::string>(std::string_view)>;

  NatsListener(NatsConnection& connection, const std::string& subject, Handler handle);
  /// Waits for a handler that is running.
  ~NatsListener();

 private:
  const Handler handle_;
  std::promise<void> ended_;
  const std::future<void> has_ended_ = ended_.get_future();
  Owned<natsSubscription, natsSubscription_Destroy> subscription_;
};

}  // namespace tailback::server
