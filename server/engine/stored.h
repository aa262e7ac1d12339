#pragma once

#include "proto/wire/convert.h"
#include "server/store/store.h"

// The store keeps messages as bytes. These read them back.

namespace tailback::server {

template <class Message>
Message parsed(const std::string& bytes) {
  Message message;
  message.ParseFromString(bytes);
  return message;
}

inline v1::Estimate estimate_of(const Record& record) {
  return parsed<v1::Estimate>(record.estimate);
}

inline SegmentConfig config_of(const StoredSegment& segment) {
  return from_proto(parsed<v1::SegmentConfig>(segment.config));
}

inline CorridorConfig config_of(const StoredCorridor& corridor) {
  return from_proto(parsed<v1::CorridorConfig>(corridor.config));
}

}  // namespace tailback::server
