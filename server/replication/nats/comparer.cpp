#include "server/replication/nats/comparer.h"

#include <algorithm>

#include "server/base/log.h"
#include "server/replication/log/joining.h"

namespace tailback::server {
namespace {

constexpr std::chrono::seconds kMarkPatience{2};
/// Time for both to find the difference and to tell their ranks.
constexpr Seconds kDecideAfter{2};
/// A replica whose store hangs holds up another's start no longer.
constexpr int kMostSilentRounds = 3;
/// Of --retention-mb.
constexpr int kStoreBytesPerReceiptByte = 10;

}  // namespace

Comparer::Comparer(const Member& member, std::string log) : member_(member), own_(member.identity) {
  own_.set_log(std::move(log));
  member.engine.metrics().set(Level::kLogDiffersFrom, 0);
  if (const auto stored = member.from_trail([](LogTrail& trail) { return trail.set_aside(); })) {
    stand_aside(*stored);
  } else {
    member.engine.proposals().set_failure(Proposals::Side::kComparing, std::nullopt);
  }
}

v1::Introduction Comparer::introduction() const {
  const std::scoped_lock lock(mutex_);
  v1::Introduction own = own_;
  own.set_is_starting(!member_.engine.is_caught_up());
  own.set_is_stopped(member_.engine.proposals().failure().has_value());
  own.set_is_repairing(member_.engine.repair_desk().is_under_way());
  return own;
}

void Comparer::let_serve() {
  const std::scoped_lock lock(mutex_);
  if (!own_.stands_aside()) member_.engine.set_caught_up();
}

void Comparer::stand_aside(const SetAside& set_aside) {
  set_aside_ = set_aside;
  const std::string message = fmt::format(
      "this replica serves nobody, as it differs from {}. Run `tailback repair` on the one that "
      "you trust",
      set_aside.reason);
  log::error("{}", message);
  member_.engine.metrics().set(Level::kLogDiffersFrom, static_cast<double>(set_aside.from));
  member_.engine.metrics().set(Level::kLogUnavailable, 1);
  const std::scoped_lock lock(mutex_);
  own_.set_stands_aside(true);
  member_.engine.stand_aside({Code::kUnavailable, message});
}

void Comparer::compare_with(const v1::Introduction& replica, Other& known) {
  v1::Question question = member_.question_to(replica);
  if (!known.difference) {
    const Finding finding = compare_marks(
        [&](std::uint64_t position) {
          return member_.from_trail([&](LogTrail& trail) { return trail.mark_up_to(position); });
        },
        [&](std::uint64_t position) {
          question.set_mark_up_to(position);
          const v1::Answer answer = member_.roster.ask(replica, question, kMarkPatience);
          return answer.has_mark() ? std::optional(answer.mark()) : std::nullopt;
        });
    if (const auto* agreement = std::get_if<Agreement>(&finding))
      known.agrees_up_to = agreement->up_to;
    if (!std::holds_alternative<Difference>(finding)) return;
    known.difference = std::get<Difference>(finding);
    known.differs_since = Clock::now();
    log::error("this replica differs from {:?} {}", replica.name(), known.difference->text());
  }
  if (set_aside_ || replica.stands_aside()) return;
  *question.mutable_lacking() = member_.from_trail([&](LogTrail& trail) {
    return trail.acknowledged(known.difference->first, replica.position());
  });
  known.lacks_ours = member_.roster.ask(replica, question, kMarkPatience).lacking() > 0;
}

std::set<std::string> Comparer::compare_with_all(const std::stop_token& stop) {
  const auto began = Clock::now();
  const auto mark = member_.from_trail([](LogTrail& trail) { return trail.mark_up_to(INT64_MAX); });
  std::vector<v1::Introduction> replicas = member_.roster.call(stop);
  std::erase_if(replicas, [&](const v1::Introduction& each) { return each.log() != own_.log(); });

  std::map<std::string, Other> before = std::exchange(others_, {});
  std::set<std::string> allies;
  bool is_clear = true;
  bool knows_difference = false;
  bool holds_more = false;
  for (const v1::Introduction& replica : replicas) {
    // Release 0.2 can neither compare nor stand aside.
    if (replica.name().empty()) require_same_release(own_.release(), replica.release());
    Other& known = others_[replica.subject()] = before[replica.subject()];
    try {
      compare_with(replica, known);
      known.silent_rounds = 0;
      if (!known.difference) allies.insert(replica.subject());
    } catch (const NatsUnavailable& error) {
      log::debug("cannot compare: {}", error.what());
      if (++known.silent_rounds < kMostSilentRounds) is_clear = false;
    }
    if (known.difference && !replica.stands_aside()) is_clear = false;
    knows_difference = knows_difference || known.difference;
    holds_more = holds_more || known.lacks_ours;
  }
  {
    const std::scoped_lock lock(mutex_);
    own_.set_position(mark ? mark->position() : 0);
    // Only once a difference is known, so that a rank that is out of date is never too high.
    own_.set_allies(knows_difference ? allies.size() : 0);
    own_.set_holds_more(holds_more);
  }
  settle(replicas);
  if (is_clear && !set_aside_) cleared_ = began;
  update_store();
  return allies;
}

void Comparer::settle(const std::vector<v1::Introduction>& replicas) {
  std::uint64_t from = set_aside_ ? set_aside_->from : 0;
  bool has_compared = false;
  for (const v1::Introduction& replica : replicas) {
    const Other& known = others_.at(replica.subject());
    has_compared = has_compared || known.silent_rounds < kMostSilentRounds;
    if (!known.difference || set_aside_) continue;
    from = known.difference->first;
    if (Clock::now() - known.differs_since < kDecideAfter || !outranks(replica, introduction()))
      continue;
    stand_aside({from, fmt::format("{:?} {}", replica.name(), known.difference->text())});
    is_set_aside_stored_ = false;
  }
  member_.engine.metrics().set(Level::kLogDiffersFrom, static_cast<double>(from));
  member_.engine.metrics().set(Level::kLogUncompared, has_compared ? 0 : 1);
}

void Comparer::update_store() {
  const auto least = std::ranges::min_element(
      others_, {}, [](const auto& each) { return each.second.agrees_up_to; });
  const std::uint64_t confirmed = least == others_.end() ? 0 : least->second.agrees_up_to;
  const EngineOptions& options = member_.engine.options();
  try {
    member_.engine.with_store([&](Store& store) {
      if (!is_set_aside_stored_) store.log_trail().put(set_aside_.value());
      is_set_aside_stored_ = true;
      store.log_trail().drop_receipts(confirmed,
                                      options.clock() - 3600 * member_.options.retention_hours,
                                      options.retention.bytes / kStoreBytesPerReceiptByte);
    });
  } catch (const std::exception& error) {
    // The journal reports a store that fails, and the next round tries again.
    log::debug("cannot write to the store: {}", error.what());
  }
}

}  // namespace tailback::server
