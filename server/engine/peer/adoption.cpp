#include <algorithm>

#include "core/segment/defaults.h"
#include "server/engine/peer/versions.h"
#include "server/engine/stored.h"
#include "server/engine/worker/partition.h"

// The workers' part in keeping two replicas alike: taking over what the peer has more of.

namespace tailback::server {
namespace {

using Standing = SegmentSet::Standing;

/// Never while we have measurements that the peer lacks. A later epoch may have begun at another
/// estimate than ours would, so the two differ by right.
bool may_adopt(Standing standing, bool later_epoch) {
  return standing == Standing::kFollowing || (later_epoch && standing != Standing::kAhead);
}

}  // namespace

SegmentSet::Standing SegmentSet::standing_to(const SegmentImage& peer) {
  const LiveSegment* own = find(peer.segment.id);
  if (own == nullptr || own->first_epoch() != peer.segment.first_epoch) return Standing::kUnrelated;
  const Timeline& timeline = own->timeline();
  if (timeline.sequence() > (peer.records.empty() ? 0 : peer.records.back().sequence)) {
    return Standing::kAhead;
  }
  // Where the peer's history does not reach back to our last estimate, there is no telling.
  const auto shared = std::ranges::find(peer.records, timeline.sequence(), &Record::sequence);
  const bool differs = shared != peer.records.end() &&
                       estimate_of(peer.segment.id, *shared).digest() != timeline.digest();
  return differs ? Standing::kDiffering : Standing::kFollowing;
}

void SegmentSet::adopt(const SegmentImage& peer, Standing standing, LiveSegment restored,
                       Changes& changes) {
  const std::string& id = peer.segment.id;
  const bool keeps_history = standing != Standing::kUnrelated;
  const LiveSegment* own = find(id);
  const std::uint64_t kept = keeps_history ? own->timeline().sequence() : 0;
  changes.emplace_back(SegmentPut{
      .segment = peer.segment, .existed = own != nullptr, .drops_history = !keeps_history});
  for (const Record& record : peer.records) {
    if (record.sequence <= kept) continue;
    const Instant arrived = options_.stored_arrival_at(record.arrived_s);
    changes.emplace_back(EstimateAdded{id, record, Latest::of(estimate_of(id, record), arrived)});
  }
  restored.save(changes);

  if (own != nullptr) quota_.count(-1, -cell_count(own->timeline().config()));
  quota_.count(1, cell_count(restored.timeline().config()));
  deleted_epochs_.erase(id);
  segments_.insert_or_assign(id, std::move(restored));
}

bool Partition::adopt(const v1::Snapshot& snapshot, Changes& changes) {
  const v1::Version& version = snapshot.version();
  if (version.is_corridor()) return adopt_corridor(snapshot, changes);
  const std::uint64_t epoch = segments_.epoch_of(version.id());
  if (owner_of(version.id()) != nullptr || epoch > version.epoch()) return true;
  if (version.deleted()) {
    if (epoch < version.epoch()) segments_.drop(version.id(), version.epoch(), changes);
    return true;
  }
  const SegmentImage image = image_of(snapshot.segments().at(0));
  const Standing standing = segments_.standing_to(image);
  if (!may_adopt(standing, epoch < version.epoch())) {
    return standing == Standing::kAhead && epoch == version.epoch();
  }
  segments_.adopt(image, standing, LiveSegment(image, Belonging::kLone, segments_.options()),
                  changes);
  return true;
}

bool Partition::adopt_corridor(const v1::Snapshot& snapshot, Changes& changes) {
  const v1::Version& version = snapshot.version();
  const auto own = corridors_.find(version.id());
  const std::uint64_t epoch = corridor_epoch_of(version.id());
  if (epoch > version.epoch()) return true;
  if (version.deleted()) {
    if (epoch < version.epoch()) drop_corridor(version.id(), version.epoch(), changes);
    return true;
  }
  if (epoch == version.epoch() && own == corridors_.end()) return false;
  if (epoch == version.epoch() && own->second.readings() >= version.readings()) return true;

  // Everything that can fail comes before the first change.
  LiveCorridor corridor(StoredCorridor{.id = version.id(),
                                       .config = snapshot.corridor_config(),
                                       .epoch = version.epoch(),
                                       .readings = version.readings(),
                                       .state = snapshot.corridor_state()});
  std::vector<std::tuple<SegmentImage, Standing, LiveSegment>> parts;
  for (const v1::Snapshot::Segment& segment : snapshot.segments()) {
    const SegmentImage image = image_of(segment);
    const Standing standing = segments_.standing_to(image);
    if (!may_adopt(standing, epoch < version.epoch())) return false;
    parts.emplace_back(image, standing,
                       LiveSegment(image, Belonging::kCorridor, segments_.options()));
    corridor.restore(image);
  }
  if (own != corridors_.end())
    own->second.retire_all_but(corridor.segment_ids(), segments_, changes);
  for (auto& [image, standing, restored] : parts) {
    segments_.adopt(image, standing, std::move(restored), changes);
  }
  corridor.checkpoint(segments_, changes);
  CorridorPut put = corridor.save(true);
  if (own != corridors_.end() && epoch < version.epoch()) put.ended = own->second.layout();
  put.drops_past = std::ranges::all_of(
      parts, [](const auto& part) { return std::get<Standing>(part) == Standing::kUnrelated; });
  changes.emplace_back(std::move(put));
  deleted_epochs_.erase(version.id());
  corridors_.insert_or_assign(version.id(), std::move(corridor));
  return true;
}

}  // namespace tailback::server
