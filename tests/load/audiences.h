#pragma once

#include <deque>
#include <string>

#include "tests/e2e/grpc_call.h"
#include "tests/e2e/http_call.h"
#include "tests/support/messages.h"

// Subscribers to one segment, each on a connection of its own, all read by the calling thread.

namespace tailback::load {

inline constexpr const char* kWatched = "s00000";

/// With gRPC's own client, which takes as much processor time as the server.
class GrpcAudience {
 public:
  GrpcAudience(const std::string& address, int size) : listeners_(size) {
    for (Listener& listener : listeners_) {
      listener.stub = v1::Tailback::NewStub(test::channel_to(address));
      listener.stream = listener.stub->AsyncSubscribe(
          &listener.context, test::following({kWatched}), &queue_, &listener);
    }
    wait_for(&v1::Update::has_heartbeat);
  }

  ~GrpcAudience() {
    for (Listener& listener : listeners_) listener.context.TryCancel();
    queue_.Shutdown();
    for (bool ok = false; queue_.Next(&tag_, &ok);) continue;
  }

  void wait_for_estimate() { wait_for(&v1::Update::has_estimate); }

 private:
  /// Returns once each has had one more update of this kind.
  void wait_for(bool (v1::Update::*is_kind)() const) {
    for (std::size_t heard = 0; heard < listeners_.size();) {
      bool ok = false;
      if (!queue_.Next(&tag_, &ok) || !ok) throw std::runtime_error("a subscription ended");
      Listener& listener = *static_cast<Listener*>(tag_);
      heard += std::ranges::any_of(listener.response.updates(), is_kind) ? 1 : 0;
      listener.stream->Read(&listener.response, &listener);
    }
  }

  struct Listener {
    std::unique_ptr<v1::Tailback::Stub> stub;
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncReader<v1::SubscribeResponse>> stream;
    v1::SubscribeResponse response;
  };

  grpc::CompletionQueue queue_;
  std::deque<Listener> listeners_;
  void* tag_ = nullptr;
};

/// Bare HTTP/2 connections that only read. They leave the cores to the server, as subscribers on
/// other machines would. Each can take 64 KB in all, as it never widens its window.
class BareAudience {
 public:
  BareAudience(const std::string& address, int size) {
    std::string headers;
    for (const auto& [name, value] : {std::pair(":method", "POST"),
                                      {":scheme", "http"},
                                      {":path", "/tailback.v1.Tailback/Subscribe"},
                                      {":authority", "localhost"},
                                      {"content-type", "application/grpc"},
                                      {"te", "trailers"}}) {
      headers += '\0' + with_length(name) + with_length(value);
    }
    const std::string request = with_length(test::following({kWatched}).SerializeAsString());
    const std::string opening = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(kSettings, 0, "") +
                                frame(kHeaders, kEndOfHeaders, headers) +
                                frame(kData, kEndOfStream, std::string(4, 0) + request);
    for (int i = 0; i < size; ++i) connections_.emplace_back(address).send(opening);
    wait_for("application/grpc");
  }

  void wait_for_estimate() { wait_for(kWatched); }

 private:
  enum Kind : char { kData = 0, kHeaders = 1, kSettings = 4 };
  static constexpr char kEndOfStream = 1;
  static constexpr char kEndOfHeaders = 4;

  /// Here and in `frame`, every length fits into one byte.
  static std::string with_length(const std::string& text) {
    return static_cast<char>(text.size()) + text;
  }

  static std::string frame(Kind kind, char flags, const std::string& body) {
    const char stream = kind == kSettings ? 0 : 1;
    return std::string{0, 0, static_cast<char>(body.size()), kind, flags, 0, 0, 0, stream} + body;
  }

  void wait_for(const std::string& text) {
    for (const test::RawConnection& connection : connections_) {
      if (connection.receive(text).find(text) == std::string::npos)
        throw std::runtime_error("a subscription ended");
    }
  }

  std::deque<test::RawConnection> connections_;
};

}  // namespace tailback::load
