#include "server/engine/packet.h"

#include <google/protobuf/unknown_field_set.h>

#include "proto/wire/json.h"

namespace tailback::server {

PacketPtr Packet::of(v1::Update update) {
  v1::SubscribeResponse response;
  *response.add_updates() = std::move(update);
  return std::make_shared<Packet>(response.SerializeAsString());
}

PacketPtr Packet::of_estimate(std::string_view estimate) {
  v1::Update update;
  v1::Update::GetReflection()
      ->MutableUnknownFields(&update)
      ->AddLengthDelimited(v1::Update::kEstimateFieldNumber)
      ->assign(estimate);
  return of(std::move(update));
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
