#include "clients/cli/ack_tally.h"

#include <fmt/format.h>

#include <boost/algorithm/string/case_conv.hpp>

namespace tailback::cli {

void AckTally::add(const v1::IngestRequest& request, const v1::IngestResponse& response) {
  for (int i = 0; i < response.acks_size(); ++i) {
    const v1::Ack& ack = response.acks(i);
    Kind& kind = kinds_[ack.outcome()];
    if (kind.count++ == 0 && !ack.message().empty()) {
      const v1::Measurement& first = request.measurements(i);
      kind.example = fmt::format("; the first, of {:?} at {} s: {}", first.segment(),
                                 first.start_s(), ack.message());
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
