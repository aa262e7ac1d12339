#pragma once

#include <string>

#include "tailback/v1/ingest.pb.h"

namespace tailback::server {

inline v1::Ack outcome(v1::Ack::Outcome outcome) {
  v1::Ack ack;
  ack.set_outcome(outcome);
  return ack;
}

inline v1::Ack refusal(v1::Ack::Outcome kind, const std::string& field,
                       const std::string& message) {
  v1::Ack ack = outcome(kind);
  ack.set_field(field);
  ack.set_message(message);
  return ack;
}

}  // namespace tailback::server
