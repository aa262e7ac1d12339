#pragma once

#include "tailback/v1/ingest.pb.h"

// An ingest request's measurements, readings and probes, numbered as their acks.

namespace tailback {

inline int size_of(const v1::IngestRequest& request) {
  return request.measurements_size() + request.readings_size() + request.probes_size();
}

template <class Use>
decltype(auto) with_item(const v1::IngestRequest& request, int item, Use use) {
  if (item < request.measurements_size()) return use(request.measurements(item));
  item -= request.measurements_size();
  if (item < request.readings_size()) return use(request.readings(item));
  return use(request.probes(item - request.readings_size()));
}

/// The id of the item's segment or corridor.
inline const std::string& road_of(const v1::IngestRequest& request, int item) {
  return with_item(request, item, [](const auto& one) -> const std::string& {
    if constexpr (requires { one.segment(); }) {
      return one.segment();
    } else {
      return one.corridor();
    }
  });
}

inline void add_to(v1::IngestRequest& to, const v1::Measurement& item) {
  *to.add_measurements() = item;
}
inline void add_to(v1::IngestRequest& to, const v1::StationReading& item) {
  *to.add_readings() = item;
}
inline void add_to(v1::IngestRequest& to, const v1::Probe& item) { *to.add_probes() = item; }

inline void copy_item(const v1::IngestRequest& from, int item, v1::IngestRequest& to) {
  with_item(from, item, [&to](const auto& one) { add_to(to, one); });
}

}  // namespace tailback
