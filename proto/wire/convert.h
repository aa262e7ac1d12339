#pragma once

#include <string>

#include "core/corridor/corridor_config.h"
#include "core/corridor/probes/probe.h"
#include "core/corridor/station_reading.h"
#include "core/segment/estimate.h"
#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"
#include "tailback/v1/config.pb.h"
#include "tailback/v1/corridor.pb.h"
#include "tailback/v1/estimate.pb.h"
#include "tailback/v1/ingest.pb.h"

// Between the types of `core` and the messages of the API. No value changes on the way.

namespace tailback {

v1::Measurement to_proto(const std::string& segment, const Measurement& measurement);
Measurement from_proto(const v1::Measurement& message);

v1::StationReading to_proto(const StationReading& reading);
StationReading from_proto(const v1::StationReading& message);

v1::Probe to_proto(const Probe& probe);
/// Throws InvalidField unless it has all the fields of one kind of probe, and none of the other.
Probe from_proto(const v1::Probe& message);

v1::Estimate to_proto(const std::string& segment, const Estimate& estimate);
Estimate from_proto(const v1::Estimate& message);

v1::Status to_proto(Status status);
/// "waiting" for a segment that has no estimate yet.
std::string_view name_of(v1::Status status);

v1::SegmentConfig to_proto(const SegmentConfig& config);
/// The result is valid; throws InvalidField otherwise.
SegmentConfig from_proto(const v1::SegmentConfig& message);

v1::CorridorConfig to_proto(const CorridorConfig& config);
/// The result is valid; throws InvalidField otherwise.
CorridorConfig from_proto(const v1::CorridorConfig& message);

}  // namespace tailback
