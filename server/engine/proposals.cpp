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
  entry.set_id(fmt::format("{}-{}", writer_, ++entries_));
  for (std::size_t bytes = 0; !queued_.empty(); queued_.pop_front()) {
    auto& [command, done] = queued_.front();
    bytes += command.ByteSizeLong();
    if (bytes > kUsualEntryBytes && !entry.commands().empty()) break;
    *entry.add_commands() = std::move(command);
    written_[entry.id()].push_back(std::move(done));
  }
  return entry;
}

std::vector<Done> Proposals::claim(const std::string& entry) {
  const std::scoped_lock lock(mutex_);
  auto found = written_.extract(entry);
  return found ? std::move(found.mapped()) : std::vector<Done>{};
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
