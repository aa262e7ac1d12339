#include "server/replication/nats/roster.h"

#include "server/engine/proposals.h"

namespace tailback::server {
namespace {

constexpr Seconds kRollCallPatience{2};
constexpr Seconds kAbsentAfter{5};

}  // namespace

Roster::Roster(NatsStream& stream)
    : stream_(stream),
      inbox_(stream.subject("roll." + random_name())),
      listener_(stream.connection(), inbox_, [this](std::string_view bytes) {
        hear(bytes);
        return std::nullopt;
      }) {}

/// An empty answer is NATS's own: nobody listens.
void Roster::hear(std::string_view bytes) {
  v1::Introduction other;
  if (!other.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return;
  const std::scoped_lock lock(mutex_);
  const auto now = Clock::now();
  std::erase_if(replicas_,
                [&](const auto& each) { return now - each.second.second > kAbsentAfter; });
  if (!other.subject().empty()) replicas_[other.subject()] = {other, now};
  if (bytes.empty()) replicas_.clear();
  ++answers_;
  heard_.notify_all();
}

std::vector<v1::Introduction> Roster::call(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  const std::uint64_t before = answers_;
  lock.unlock();
  stream_.connection().ask_all(stream_.subject("hello"), inbox_);
  lock.lock();
  heard_.wait_for(lock, stop, kRollCallPatience, [&] { return answers_ > before; });
  lock.unlock();
  return present();
}

std::vector<v1::Introduction> Roster::present() const {
  const std::scoped_lock lock(mutex_);
  std::vector<v1::Introduction> found;
  for (const auto& [subject, heard] : replicas_) {
    if (Clock::now() - heard.second <= kAbsentAfter) found.push_back(heard.first);
  }
  return found;
}

v1::Answer Roster::ask(const v1::Introduction& other, const v1::Question& question,
                       std::chrono::milliseconds patience) {
  const auto bytes =
      stream_.connection().ask(other.subject() + ".ask", question.SerializeAsString(), patience);
  v1::Answer answer;
  if (!bytes || !answer.ParseFromString(*bytes))
    throw NatsUnavailable(fmt::format("the replica {:?} does not answer", other.name()));
  if (!answer.refusal().empty())
    throw NatsUnavailable(
        fmt::format("the replica {:?} says {:?}", other.name(), answer.refusal()));
  return answer;
}

}  // namespace tailback::server
