#include "server/engine/worker/commands.h"

#include <algorithm>
#include <cmath>

#include "core/segment/error.h"
#include "proto/wire/convert.h"

namespace tailback::server {
namespace {

/// Names the faulty field as the request has it.
template <class Request>
auto config_in(const Request& request) {
  try {
    return from_proto(request.config());
  } catch (const InvalidField& error) {
    throw Refusal(Code::kInvalidArgument, fmt::format("config.{}", error.what()));
  }
}

/// Calls `use` with the item's measurement or reading.
template <class Use>
decltype(auto) with_item(const v1::IngestRequest& request, int item, Use use) {
  if (item < request.measurements_size()) return use(request.measurements(item));
  return use(request.readings(item - request.measurements_size()));
}

const std::string& road_in(const v1::Measurement& item) { return item.segment(); }
const std::string& road_in(const auto& item) { return item.corridor(); }

[[noreturn]] void refuse_unknown() {
  throw Refusal(Code::kInvalidArgument, "the command is of no kind that this release knows");
}

}  // namespace

Terms terms_of(const v1::Command& command) {
  return {command.time_s(), command.future_s(), command.max_segments(), command.max_cells()};
}

void set_terms(v1::Command& command, const Terms& terms) {
  command.set_time_s(terms.now_s);
  command.set_future_s(terms.future_s);
  command.set_max_segments(terms.most_segments);
  command.set_max_cells(terms.most_cells);
}

const std::string& road_of(const v1::Command& command) {
  switch (command.kind_case()) {
    case v1::Command::kCreateSegment:
      return command.create_segment().config().id();
    case v1::Command::kUpdateSegment:
      return command.update_segment().config().id();
    case v1::Command::kResetSegment:
      return command.reset_segment().segment();
    case v1::Command::kDeleteSegment:
      return command.delete_segment().segment();
    case v1::Command::kPutSegment:
      return command.put_segment().id();
    case v1::Command::kCreateCorridor:
      return command.create_corridor().config().id();
    case v1::Command::kUpdateCorridor:
      return command.update_corridor().config().id();
    case v1::Command::kResetCorridor:
      return command.reset_corridor().corridor();
    case v1::Command::kDeleteCorridor:
      return command.delete_corridor().corridor();
    case v1::Command::kPutCorridor:
      return command.put_corridor().id();
    default:
      refuse_unknown();
  }
}

void carry_out(const v1::Command& command, Partition& partition, Changes& changes) {
  partition.segments().set_terms(terms_of(command));
  const std::string& id = road_of(command);
  switch (command.kind_case()) {
    case v1::Command::kCreateSegment:
      return partition.standalone(id).create(config_in(command.create_segment()), changes);
    case v1::Command::kUpdateSegment:
      return partition.standalone(id).update(config_in(command.update_segment()), changes);
    case v1::Command::kResetSegment:
      return partition.standalone(id).reset(id, changes);
    case v1::Command::kDeleteSegment:
      return partition.standalone(id).remove(id, changes);
    case v1::Command::kPutSegment:
      return partition.standalone(id).create_or_update(from_proto(command.put_segment()), changes);
    case v1::Command::kCreateCorridor:
      return partition.create(config_in(command.create_corridor()), changes);
    case v1::Command::kUpdateCorridor:
      return partition.update(config_in(command.update_corridor()), changes);
    case v1::Command::kResetCorridor:
      return partition.reset_corridor(id, changes);
    case v1::Command::kDeleteCorridor:
      return partition.remove_corridor(id, changes);
    case v1::Command::kPutCorridor:
      return partition.create_or_update(from_proto(command.put_corridor()), changes);
    default:
      refuse_unknown();
  }
}

int size_of(const v1::IngestRequest& request) {
  return request.measurements_size() + request.readings_size();
}

const std::string& road_of(const v1::IngestRequest& request, int item) {
  return with_item(request, item,
                   [](const auto& one) -> const std::string& { return road_in(one); });
}

std::vector<std::vector<int>> share_out(const v1::IngestRequest& request, const Workers& workers) {
  std::vector<std::vector<int>> shares(workers.size());
  for (int item = 0; item < size_of(request); ++item)
    shares[workers.owner_of(road_of(request, item))].push_back(item);
  return shares;
}

void sort_by_time(const v1::IngestRequest& request, std::vector<int>& items) {
  std::ranges::stable_sort(items, {}, [&request](int item) {
    const double start_s = with_item(request, item, [](const auto& one) { return one.start_s(); });
    return std::isnan(start_s) ? 0 : start_s;
  });
}

std::size_t take_items(const v1::Command& ingest, std::span<const int> items,
                       std::size_t most_changes, Partition& partition, std::span<v1::Ack> acks,
                       Changes& changes) {
  partition.segments().set_terms(terms_of(ingest));
  std::size_t taken = 0;
  for (std::size_t cost = 0; taken < items.size() && cost + changes.size() < most_changes;
       ++taken) {
    v1::Ack& ack = acks[items[taken]];
    ack = with_item(ingest.ingest(), items[taken],
                    [&](const auto& one) { return partition.take(one, changes); });
    // One without an outcome is looked up in the history, which takes as long as a change.
    cost += ack.outcome() == v1::Ack::OUTCOME_UNSPECIFIED ? 1 : 0;
  }
  partition.save_corridors(changes);
  return taken;
}

}  // namespace tailback::server
