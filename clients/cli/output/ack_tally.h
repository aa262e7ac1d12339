#pragma once

#include <atomic>
#include <map>
#include <string>

#include "tailback/v1/ingest.pb.h"

namespace tailback::cli {

/// Counts a server's answers, and keeps the first example of each kind of refusal.
class AckTally {
 public:
  void add(const v1::IngestRequest& request, const v1::IngestResponse& response);

  /// These two may be read while another thread adds.
  std::size_t answered() const { return answered_; }
  std::size_t accepted() const { return accepted_; }

  std::size_t count(v1::Ack::Outcome outcome) const;
  /// One line for each outcome that occurred.
  std::string report() const;

 private:
  struct Kind {
    std::size_t count = 0;
    std::string example;
  };

  std::map<v1::Ack::Outcome, Kind> kinds_;
  std::atomic<std::size_t> answered_ = 0;
  std::atomic<std::size_t> accepted_ = 0;
};

}  // namespace tailback::cli
