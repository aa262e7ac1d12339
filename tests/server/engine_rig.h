#pragma once

#include <gmock/gmock.h>

#include <atomic>
#include <future>
#include <mutex>

#include "server/engine/engine.h"
#include "tests/support/messages.h"
#include "tests/support/process.h"

namespace tailback::test {

using server::Code;
using server::Failure;

/// A subscriber that keeps what it is sent, and can stall.
class Inbox : public server::Sink, public std::enable_shared_from_this<Inbox> {
 public:
  explicit Inbox(server::Engine& engine) : engine_(engine) {}

  void send(const std::vector<server::PacketPtr>& packets) override;
  void close(const Failure& reason) override;

  /// Takes one more message, and then no more until `resume`.
  void stall();
  void resume();

  std::vector<v1::Update> updates() const;
  std::optional<Failure> closed() const;
  /// Estimates as "a1", gaps as "a2-5 EXPIRED", notices as "a RESET", events by kind.
  std::vector<std::string> story() const;
  /// Waits until the story has this last entry, and returns it.
  std::vector<std::string> story_up_to(const std::string& last) const;
  std::vector<v1::Estimate> nowcasts() const;
  int heartbeats() const;

 private:
  server::Engine& engine_;
  mutable std::mutex mutex_;
  std::vector<v1::Update> updates_;
  std::optional<Failure> closed_;
  bool stalled_ = false;
  bool owes_ready_ = false;
};

/// An engine on a clock that the test sets, with calls that wait for their answer.
class EngineRig {
 public:
  explicit EngineRig(server::EngineOptions options = {}, double now_s = 1e9);

  template <class Response, class Request>
  server::Result<Response> attempt(const Request& request) {
    const auto answer = std::make_shared<std::promise<server::Result<Response>>>();
    auto future = answer->get_future();
    engine.call(request, server::Reply<Response>(
                             [answer](auto result) { answer->set_value(std::move(result)); }));
    return future.get();
  }

  template <class Response, class Request>
  Response call(const Request& request) {
    auto result = attempt<Response>(request);
    if (const auto* failure = std::get_if<Failure>(&result)) {
      throw server::Refusal(failure->code, failure->message);
    }
    return std::get<Response>(std::move(result));
  }

  template <class Response, class Request>
  Failure refusal(const Request& request) {
    return std::get<Failure>(attempt<Response>(request));
  }

  v1::Segment create(const v1::SegmentConfig& config);
  v1::Segment segment(const std::string& id);
  v1::IngestResponse ingest(const v1::IngestRequest& request);
  std::vector<v1::Estimate> history(v1::GetHistoryRequest request);
  std::vector<v1::Estimate> history(const std::string& segment);
  /// Returns once the subscription is in place, or refused.
  std::shared_ptr<Inbox> subscribe(const v1::SubscribeRequest& request);
  /// The value of one series, named as in the exposition format without "tailback_".
  double metric(const std::string& series);

  /// Time passes with the first. The second only sets the system clock wrong.
  std::atomic<double> now_s;
  std::atomic<double> clock_error_s = 0;
  server::Engine engine;
};

}  // namespace tailback::test
