#include "server/engine/publisher/housekeeper.h"

#include <utility>

#include "server/base/log.h"

namespace tailback::server {
namespace {

constexpr double kSettleEvery = 60;
constexpr double kHour = 3600;
constexpr double kDay = 24 * kHour;

}  // namespace

void Housekeeper::tick(bool is_store_failing) {
  try {
    store_.keep_room(is_store_failing || has_failed_);
    store_.backups().forget_abandoned(options_.steady_clock());
    if (!is_tidying_) tidy();
    report();
  } catch (const std::exception& error) {
    if (!std::exchange(has_failed_, true)) log::warn("cannot read the store: {}", error.what());
  }
}

void Housekeeper::check_room() {
  if (!options_.data_dir) return;
  try {
    const Disk::Room room = store_.room();
    metrics_.set(Level::kDiskFree, static_cast<double>(room.free_bytes));
    metrics_.set(Level::kDiskShort, room.is_short ? 1 : 0);
    if (is_short_of_room_.exchange(room.is_short) == room.is_short) return;
    room.is_short ? log::error("refusing ingest: the disk is nearly full")
                  : log::info("the disk has room again");
  } catch (const std::exception& error) {
    log::debug("cannot tell the room on the disk: {}", error.what());
  }
}

void Housekeeper::tidy() {
  is_tidying_ = false;
  try {
    const Pruning::Step step = store_.tidy(options_.retention);
    if (const Instant now = options_.now(); now.steady_s - settled_s_ >= kSettleEvery) {
      store_.settle(now.unix_s);
      settled_s_ = now.steady_s;
    }
    has_failed_ = false;
    is_tidying_ = step.has_more;
    if (step.cut_short && !std::exchange(cut_short_s_, options_.steady_clock())) logged_s_.reset();
  } catch (const std::exception& error) {
    if (!std::exchange(has_failed_, true)) log::warn("cannot remove old history: {}", error.what());
  }
  check_room();
  if (is_tidying_) thread_.post([this] { tidy(); });
}

void Housekeeper::report() {
  const double now_s = options_.steady_clock();
  const double kept_until_s = store_.clock().now_s();
  const Reach reach = store_.reach();
  const double exact_s = std::max(kept_until_s - reach.exact_s.value_or(kept_until_s), 0.0);
  const double coarse_s = std::max(kept_until_s - reach.coarse_s.value_or(kept_until_s), 0.0);
  if (cut_short_s_ && now_s - *cut_short_s_ > kHour) cut_short_s_.reset();
  metrics_.set(Level::kStoreBytes, static_cast<double>(store_.used_bytes()));
  metrics_.set(Level::kExactReach, exact_s);
  metrics_.set(Level::kCoarseReach, coarse_s);
  metrics_.set(Level::kCutShort, cut_short_s_ ? 1 : 0);
  if (!reach.exact_s || (logged_s_ && now_s - *logged_s_ < kDay)) return;
  logged_s_ = now_s;
  const std::string text =
      fmt::format("by arrival, history reaches back {:.1f} h, and its coarse means {:.1f} days",
                  exact_s / kHour, coarse_s / kDay);
  if (!cut_short_s_) return log::info("{}", text);
  log::warn("{}. That is less than was asked for, as {} is full", text,
            store_.room().is_low || store_.used_bytes() < options_.retention.bytes / 10 * 9
                ? "the disk"
                : "--retention-mb");
}

}  // namespace tailback::server
