#include "server/engine/proposals.h"

#include <fmt/format.h>

#include <random>
#include <utility>

namespace tailback::server {
namespace {

/// A command that is larger has an entry to itself.
constexpr std::size_t kUsualEntryBytes = 128 << 10;

}  // namespace

std::string random_name() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

Proposals::Proposals() : writer_(random_name()) {}

void Proposals::add(v1::Command command, Done done) {
  std::unique_lock lock(mutex_);
  if (const auto failure = first_failure()) {
    lock.unlock();
    return done({failure});
  }
  queued_.emplace_back(std::move(command), std::move(done));
  added_.notify_one();
}

v1::LogEntry Proposals::next_entry(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  added_.wait_for(lock, patience, [this] { return !queued_.empty(); });
  v1::LogEntry entry;
  // An empty one is seldom written, and numbers without gaps take the least room in the store.
  entry.set_id(queued_.empty() ? random_name() : fmt::format("{}-{}", writer_, ++entries_));
  for (std::size_t bytes = 0; !queued_.empty(); queued_.pop_front()) {
    auto& [command, done] = queued_.front();
    bytes += command.ByteSizeLong();
    if (bytes > kUsualEntryBytes && !entry.commands().empty()) break;
    *entry.add_commands() = std::move(command);
    written_[entry.id()].push_back(std::move(done));
  }
  return entry;
}

void Proposals::expect(const std::string& entry, std::vector<Done> waiting) {
  const std::scoped_lock lock(mutex_);
  written_[entry] = std::move(waiting);
}

std::vector<Done> Proposals::claim(const std::string& entry) {
  const std::scoped_lock lock(mutex_);
  auto found = written_.extract(entry);
  return found ? std::move(found.mapped()) : std::vector<Done>{};
}

void Proposals::placed(const std::string& entry, std::uint64_t position) {
  std::unique_lock lock(mutex_);
  placed_.emplace(position, entry);
  give_up_passed(lock);
}

void Proposals::passed(std::uint64_t position) {
  std::unique_lock lock(mutex_);
  passed_ = position;
  give_up_passed(lock);
}

void Proposals::start_at(std::uint64_t position) {
  const std::scoped_lock lock(mutex_);
  placed_.clear();
  passed_ = position;
}

void Proposals::give_up_passed(std::unique_lock<std::mutex>& lock) {
  std::vector<Done> given_up;
  while (!placed_.empty() && placed_.begin()->first <= passed_) {
    if (auto lost = written_.extract(placed_.extract(placed_.begin()).mapped()))
      std::ranges::move(lost.mapped(), std::back_inserter(given_up));
  }
  lock.unlock();
  for (const Done& done : given_up) {
    done({Failure{Code::kUnavailable,
                  "the log took this change, but holds another in its place; send again"}});
  }
}

std::optional<Failure> Proposals::first_failure() const {
  for (const std::optional<Failure>& failure : failures_) {
    if (failure) return failure;
  }
  return std::nullopt;
}

void Proposals::set_failure(Side side, const std::optional<Failure>& failure) {
  std::vector<Done> given_up;
  {
    const std::scoped_lock lock(mutex_);
    failures_.at(static_cast<std::size_t>(side)) = failure;
    if (!failure) return;
    for (auto& [entry, all] : std::exchange(written_, {}))
      std::ranges::move(all, std::back_inserter(given_up));
    for (auto& [command, done] : std::exchange(queued_, {})) given_up.push_back(std::move(done));
  }
  for (const Done& done : given_up) done({failure});
}

std::optional<Failure> Proposals::failure() const {
  const std::scoped_lock lock(mutex_);
  return first_failure();
}

}  // namespace tailback::server
