#include "server/replication/log/joining.h"

#include <fmt/format.h>

#include <stdexcept>

#include "server/engine/proposals.h"

namespace tailback::server {
namespace {

std::string origin_mark(std::uint32_t fingerprint) { return fmt::format("-{:08x}", fingerprint); }

}  // namespace

std::string new_log_id(std::uint32_t fingerprint) {
  return random_name() + origin_mark(fingerprint);
}

Start start_for(const Situation& situation) {
  const auto& [release, own, fingerprint, log, first, last, other_release] = situation;
  if (other_release && other_release != release) {
    throw std::runtime_error(fmt::format(
        "a replica of release {} is running, and this is {}. They may estimate differently, so "
        "stop all replicas of the older one first",
        *other_release, release));
  }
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
  const bool should_copy = last > own.position && own.release != release;
  if (other_release && (should_copy || !can_go_on)) return Start::kCopy;
  return can_go_on ? Start::kGoOn : Start::kWait;
}

}  // namespace tailback::server
