#include "clients/cli/output/ack_tally.h"

#include <fmt/format.h>

#include <boost/algorithm/string/case_conv.hpp>

#include "core/base/time_text.h"
#include "core/corridor/health/health.h"
#include "proto/wire/items.h"

namespace tailback::cli {

namespace {

std::string subject(const v1::Measurement& measurement) {
  return fmt::format("{:?} at {}", measurement.segment(), time_text(measurement.start_s()));
}

std::string subject(const v1::StationReading& reading) {
  return fmt::format("{:?} at {}", detector_name(reading.station(), reading.lane()),
                     time_text(reading.start_s()));
}

std::string subject(const v1::Probe& probe) {
  return fmt::format("a probe at {}",
                     time_text(probe.has_time_s() ? probe.time_s() : probe.start_s()));
}

}  // namespace

void AckTally::add(const v1::IngestRequest& request, const v1::IngestResponse& response) {
  for (int i = 0; i < response.acks_size(); ++i) {
    const v1::Ack& ack = response.acks(i);
    Kind& kind = kinds_[ack.outcome()];
    if (kind.count++ == 0 && !ack.message().empty()) {
      kind.example = fmt::format(
          "; the first, of {}: {}",
          with_item(request, i, [](const auto& item) { return subject(item); }), ack.message());
    }
    if (ack.outcome() == v1::Ack::ACCEPTED) ++accepted_;
  }
  answered_ += response.acks_size();
}

std::size_t AckTally::count(v1::Ack::Outcome outcome) const {
  const auto found = kinds_.find(outcome);
  return found == kinds_.end() ? 0 : found->second.count;
}

std::string AckTally::report() const {
  std::string text;
  for (const auto& [outcome, kind] : kinds_) {
    text += fmt::format("{} {}{}\n", kind.count,
                        boost::to_lower_copy(v1::Ack::Outcome_Name(outcome)), kind.example);
  }
  return text;
}

}  // namespace tailback::cli
