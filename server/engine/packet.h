#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "tailback/v1/subscribe.pb.h"

namespace tailback::server {

class Packet;
using PacketPtr = std::shared_ptr<const Packet>;

/// One update, serialised once for all of its subscribers.
class Packet {
 public:
  static PacketPtr of(v1::Update update);
  static PacketPtr of_estimate(const v1::Estimate& estimate);

  explicit Packet(std::string wire) : wire_(std::move(wire)) {}

  /// A SubscribeResponse with this one update. Protobuf reads several of them, joined, as one.
  const std::string& wire() const { return wire_; }
  v1::Update update() const;
  /// The update as JSON, made when first asked for.
  const std::string& json() const;

 private:
  std::string wire_;
  mutable std::once_flag json_made_;
  mutable std::string json_;
};

struct Nowcast {
  std::string segment;
  PacketPtr packet;
};

}  // namespace tailback::server
