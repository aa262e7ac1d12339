#include "server/engine/packet.h"

#include <google/protobuf/io/coded_stream.h>

#include "proto/wire/json.h"

namespace tailback::server {

PacketPtr Packet::of(v1::Update update) {
  v1::SubscribeResponse response;
  *response.add_updates() = std::move(update);
  return std::make_shared<Packet>(response.SerializeAsString());
}

PacketPtr Packet::of_estimate(const v1::Estimate& estimate) {
  // The two messages around it are written by hand, which spares a copy of it.
  using google::protobuf::io::CodedOutputStream;
  constexpr int kLengthDelimited = 2;
  const auto size = static_cast<std::uint32_t>(estimate.ByteSizeLong());
  const auto update_size = 1 + CodedOutputStream::VarintSize32(size) + size;
  std::string wire(1 + CodedOutputStream::VarintSize32(update_size) + update_size, 0);
  auto* next = reinterpret_cast<std::uint8_t*>(wire.data());
  *next++ = v1::SubscribeResponse::kUpdatesFieldNumber << 3 | kLengthDelimited;
  next = CodedOutputStream::WriteVarint32ToArray(update_size, next);
  *next++ = v1::Update::kEstimateFieldNumber << 3 | kLengthDelimited;
  estimate.SerializeWithCachedSizesToArray(CodedOutputStream::WriteVarint32ToArray(size, next));
  return std::make_shared<Packet>(std::move(wire));
}

v1::Update Packet::update() const {
  v1::SubscribeResponse response;
  response.ParseFromString(wire_);
  return std::move(*response.mutable_updates(0));
}

const std::string& Packet::json() const {
  std::call_once(json_made_, [this] { json_ = to_json(update()); });
  return json_;
}

}  // namespace tailback::server
