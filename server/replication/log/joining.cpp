#include "server/replication/log/joining.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>

#include "server/engine/proposals.h"

namespace tailback::server {
namespace {

std::string origin_mark(std::uint32_t fingerprint) { return fmt::format("-{:08x}", fingerprint); }

std::string first_log_of(const std::string& log) { return log.substr(0, log.find('_')); }

std::uint64_t repairs_before(const std::string& log) {
  std::uint64_t repairs = 0;
  if (const std::size_t at = log.find('_'); at != std::string::npos)
    std::from_chars(log.data() + at + 1, log.data() + log.size(), repairs);
  return repairs;
}

}  // namespace

std::string new_log_id(std::uint32_t fingerprint) {
  return random_name() + origin_mark(fingerprint);
}

std::string repaired_log_id(const std::string& own, const std::vector<std::string>& known) {
  std::uint64_t repairs = repairs_before(own);
  for (const std::string& log : known) repairs = std::max(repairs, repairs_before(log));
  return fmt::format("{}_{}_{}", first_log_of(own), repairs + 1, random_name());
}

bool is_related(const std::string& log, const std::string& other) {
  return first_log_of(log) == first_log_of(other);
}

bool supersedes(const std::string& log, const std::string& other) {
  return log != other && is_related(log, other) && repairs_before(log) >= repairs_before(other);
}

void begin_log(Store& store, LogPlace& place) {
  place.entries_hash = 0;
  place.results_hash = store.fingerprint();
  v1::Mark mark;
  mark.set_position(place.position);
  mark.set_results(place.results_hash);
  store.transact([&] {
    store.put_log_place(place);
    store.log_trail().begin(mark);
  });
}

void require_same_release(const std::string& own, const std::string& other) {
  if (own == other) return;
  throw std::runtime_error(fmt::format(
      "a replica of release {} is running, and this is {}. They may estimate differently, so "
      "stop all replicas of the older one first",
      other, own));
}

Start start_for(const Situation& situation) {
  const auto& [release, own, fingerprint, log, first, last, other_release] = situation;
  if (other_release) require_same_release(release, *other_release);
  if (!own.log.empty() && log && supersedes(*log, own.log))
    return other_release ? Start::kFeedBackAndCopy : Start::kWait;
  if (!own.log.empty() && own.log != log) {
    // Alone, it can still be read, and the follower says that its log is gone.
    if (!other_release) return Start::kGoOn;
    throw std::runtime_error(
        "this data directory has followed another NATS stream than the running replicas do. Check "
        "--nats-stream; to follow this one, empty the directory");
  }
  if (!log) return Start::kCreateLog;

  const bool is_origin = own.log.empty() && log->ends_with(origin_mark(fingerprint));
  if (own.log.empty() && fingerprint != 0 && !is_origin) {
    throw std::runtime_error(
        "this data directory has history that the NATS stream did not start from. To follow the "
        "stream, empty the directory; to start from this history, name a new --nats-stream");
  }
  const bool can_go_on = (is_origin || !own.log.empty()) && first <= own.position + 1;
  // What another release has published must stand, and cannot be worked out again.
  const bool should_copy = last >= own.position && own.release != release;
  if (other_release && (should_copy || !can_go_on)) return Start::kCopy;
  return can_go_on ? Start::kGoOn : Start::kWait;
}

}  // namespace tailback::server
