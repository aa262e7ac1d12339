#include "server/replication/nats/follower.h"

#include <thread>

#include "core/base/error.h"
#include "server/base/log.h"
#include "server/replication/log/entries.h"

namespace tailback::server {
namespace {

constexpr Seconds kCheckEvery{0.5};
constexpr Seconds kTryAgainAfter{0.1};
/// Longer than NATS takes to choose a new leader.
constexpr Seconds kLostAfter{10};
/// A new leader may take a moment to show all that it has.
constexpr Seconds kLackingAfter{3};
constexpr Seconds kBehindAfter{10};
/// Behind a load balancer, they may come to a replica that has the log.
constexpr Seconds kSendSubscribersAwayEvery{30};
/// Of one commit, which holds up the answers and the subscribers.
constexpr std::size_t kRoundBytes = 32 << 10;
constexpr std::size_t kRoundEntries = 200;
constexpr int kMostUnstored = 2;

}  // namespace

void LogNews::heard_of(std::uint64_t position) {
  const std::scoped_lock lock(mutex_);
  last_ = std::max(last_, position);
  changed_.notify_all();
}

void LogNews::ends_at(std::uint64_t position) {
  const std::scoped_lock lock(mutex_);
  last_ = position;
}

void LogNews::add_unstored(int commits) {
  const std::scoped_lock lock(mutex_);
  unstored_ += commits;
  changed_.notify_all();
}

std::uint64_t LogNews::wait_beyond(std::uint64_t position, Seconds patience) {
  std::unique_lock lock(mutex_);
  const auto may_read = [&] { return last_ > position && unstored_ < kMostUnstored; };
  return changed_.wait_for(lock, patience, may_read) ? last_ : position;
}

Follower::Follower(Engine& engine, NatsStream& stream, LogPlace& place,
                   std::shared_ptr<LogNews> news)
    : engine_(engine), stream_(stream), place_(place), news_(std::move(news)) {}

v1::LogEntry Follower::entry_of(const std::string& bytes, std::uint64_t position) const {
  try {
    return decode_entry(bytes);
  } catch (const InputError& error) {
    log::warn("passing over message {} of the log: {}", position, error.what());
    return {};
  }
}

/// NATS may have lost what this replica has applied, as by a power cut before it has synced.
void Follower::check_stream() {
  const auto asked = Clock::now();
  const std::optional<NatsStream::State> state = stream_.state();
  std::string lack;
  if (!state || state->log != place_.log) {
    lack = state ? "the NATS stream was made anew, or is not the one that was followed"
                 : "the NATS stream is gone";
  } else if (state->last < place_.position) {
    lack = fmt::format("the NATS stream ends at {}, and this replica is at {}", state->last,
                       place_.position);
  } else if (state->first > place_.position + 1) {
    throw std::runtime_error(
        "this replica is further behind than the NATS stream reaches back. At its next start it "
        "copies the store of another");
  } else if (!is_sound_ || asked - checked_ > 2 * kCheckEvery) {
    const auto held =
        state->first <= place_.position ? stream_.read(place_.log, place_.position) : std::nullopt;
    if (held && entry_of(*held, place_.position).id() != place_.entry)
      lack = fmt::format("message {} of the NATS stream is not the one that was applied",
                         place_.position);
  }
  is_sound_ = lack.empty();
  lack_ = lack;
  if (!is_sound_) {
    lacking_since_ = lacking_since_.value_or(asked);
  } else {
    lacking_since_.reset();
    if (state->last > (awaited_.empty() ? place_.position : awaited_.back().first))
      awaited_.emplace_back(state->last, checked_);
    news_->heard_of(state->last);
  }
  checked_ = asked;
}

void Follower::apply_up_to(std::uint64_t last) {
  std::vector<v1::LogEntry> entries;
  for (std::size_t bytes = 0; place_.position + entries.size() < last && bytes < kRoundBytes &&
                              entries.size() < kRoundEntries;) {
    const std::uint64_t position = place_.position + entries.size() + 1;
    const std::optional<std::string> held = stream_.read(place_.log, position);
    if (!held) {
      news_->ends_at(position - 1);
      throw NatsUnavailable(fmt::format("the stream lacks message {}", position));
    }
    bytes += entries.emplace_back(entry_of(*held, position)).ByteSizeLong();
  }
  if (entries.empty()) return;
  news_->add_unstored(1);
  engine_.follow(std::move(entries), place_, [news = news_] { news->add_unstored(-1); });
}

void Follower::step() {
  try {
    const std::uint64_t last =
        news_->wait_beyond(place_.position, is_sound_ ? kCheckEvery : Seconds(0));
    if (!is_sound_ || Clock::now() - checked_ >= kCheckEvery) check_stream();
    if (is_sound_ && !engine_.store_trouble()) {
      apply_up_to(last);
    } else {
      std::this_thread::sleep_for(kTryAgainAfter);
    }
  } catch (const NatsUnavailable& error) {
    is_sound_ = false;
    cause_ = error.what();
    std::this_thread::sleep_for(kTryAgainAfter);
  }
  while (!awaited_.empty() && awaited_.front().first <= place_.position) awaited_.pop_front();
  has_caught_up_ = has_caught_up_ || (is_sound_ && awaited_.empty()) || lacking_since_;
  report();
}

Seconds Follower::lag() const {
  return awaited_.empty() ? Seconds(0) : Clock::now() - awaited_.front().second;
}

std::optional<Failure> Follower::trouble() const {
  const auto now = Clock::now();
  if (lacking_since_ && now - *lacking_since_ > kLackingAfter)
    return Failure{
        Code::kUnavailable,
        lack_ +
            ", so this replica takes no changes. Check --nats-stream, or run `tailback repair`"};
  if (!is_sound_ && now - checked_ > kLostAfter)
    return Failure{Code::kUnavailable, fmt::format("the log cannot be read ({})", cause_)};
  if (lag() > kBehindAfter) return Failure{Code::kUnavailable, "this replica is catching up"};
  return std::nullopt;
}

void Follower::report() {
  Metrics& metrics = engine_.metrics();
  metrics.set(Level::kLogLagEntries,
              awaited_.empty() ? 0 : awaited_.back().first - place_.position);
  metrics.set(Level::kLogLagSeconds, lag().count());
  const std::optional<Failure> failure = trouble();
  if (failure && !reported_) log::error("{}", failure->message);
  if (reported_ && !failure) log::info("this replica follows the log again");
  if (failure || reported_) engine_.proposals().set_failure(Proposals::Side::kFollowing, failure);
  reported_ = failure;
  metrics.set(Level::kLogUnavailable, engine_.proposals().failure() ? 1 : 0);
  if (!failure || is_sound_) {
    sent_away_ = Clock::now();
  } else if (Clock::now() - sent_away_ > kSendSubscribersAwayEvery) {
    sent_away_ = Clock::now();
    engine_.send_subscribers_away(*failure);
  }
}

}  // namespace tailback::server
