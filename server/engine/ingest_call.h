#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <span>
#include <vector>

#include "server/engine/publisher/publisher.h"
#include "server/engine/worker/partition.h"

namespace tailback::server {

/// One ingest request on its way through the workers. It is answered when its last part is stored.
class IngestCall : public std::enable_shared_from_this<IngestCall> {
 public:
  /// Items are numbered as their acks: the measurements, then the readings.
  static int size_of(const v1::IngestRequest& request) {
    return request.measurements_size() + request.readings_size();
  }

  IngestCall(v1::IngestRequest request, Publisher& publisher, Metrics& metrics,
             Reply<v1::IngestResponse> reply);

  int size() const { return size_of(request_); }
  /// The id that decides which worker takes an item.
  const std::string& subject(int item) const;

  /// On the worker that owns `partition`.
  void run(Partition& partition, std::vector<int> items);

 private:
  /// Calls `use` with the item's measurement or reading.
  template <class Use>
  decltype(auto) with_item(int item, Use use) const {
    const int measurements = request_.measurements_size();
    return item < measurements ? use(request_.measurements(item))
                               : use(request_.readings(item - measurements));
  }

  void finish_part(std::span<const int> items, const std::optional<Failure>& failure);

  const v1::IngestRequest request_;
  Publisher& publisher_;
  Metrics& metrics_;
  const std::chrono::steady_clock::time_point arrived_ = std::chrono::steady_clock::now();
  /// Each is written by one worker, and then by the publisher.
  std::vector<v1::Ack> acks_;

  Reply<v1::IngestResponse> reply_;
  std::size_t unanswered_;
  std::optional<Failure> failure_;
};

}  // namespace tailback::server
