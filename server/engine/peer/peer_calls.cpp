#include <algorithm>
#include <utility>

#include "server/engine/engine_parts.h"
#include "server/engine/peer/versions.h"

// What the engine does for, and with, the other replica of its shard.

namespace tailback::server {

void Engine::call(v1::ListVersionsRequest request, Reply<v1::ListVersionsResponse> reply) {
  parts_->read(std::move(request), std::move(reply));
}

void Engine::call(v1::ExportRequest request, Reply<v1::ExportResponse> reply) {
  parts_->read(std::move(request), std::move(reply));
}

std::vector<v1::Version> Engine::compare(const v1::ListVersionsResponse& peer) {
  // In slices, so that commits and subscribers get their turns.
  constexpr int kSlice = 500;
  Publisher& publisher = parts_->publisher;
  std::vector<v1::Version> behind;
  for (int first = 0; first < peer.versions_size(); first += kSlice) {
    const int end = std::min(first + kSlice, peer.versions_size());
    const auto slice = std::span(peer.versions().data() + first, end - first);
    publisher.thread().run([&] {
      Comparison comparison = server::compare(publisher.view(), slice);
      for (const std::string& id : comparison.agreed) publisher.set_diverged(id, false);
      for (const std::string& id : comparison.diverged) publisher.set_diverged(id, true);
      std::ranges::move(comparison.behind, std::back_inserter(behind));
    });
  }
  return behind;
}

void Engine::adopt(const v1::ExportResponse& peer) {
  if (std::cmp_greater(peer.store_format(), Store::format_version())) {
    throw Refusal(Code::kFailedPrecondition,
                  fmt::format("the peer's store has format {}, and this one {}",
                              peer.store_format(), Store::format_version()));
  }
  Publisher& publisher = parts_->publisher;
  if (const auto failure = publisher.journal().failure())
    throw Refusal(failure->code, failure->message);
  Parts::wait_for_all(peer.snapshots_size(), [&](std::size_t i, Done done) {
    const v1::Snapshot& snapshot = peer.snapshots(static_cast<int>(i));
    const auto adopt = [&publisher, &snapshot](Partition& partition, Changes& changes) {
      if (partition.adopt(snapshot, changes)) return;
      publisher.thread().post([&publisher, version = snapshot.version()] {
        for (const auto& segment : version.segments()) publisher.set_diverged(segment.id(), true);
      });
    };
    parts_->commit(snapshot.version().id(), adopt, std::move(done));
  });
}

}  // namespace tailback::server
