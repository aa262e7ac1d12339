#include "server/replication/nats/session.h"

#include <charconv>

#include "server/base/log.h"
#include "server/replication/log/joining.h"
#include "server/replication/nats/comparer.h"
#include "server/replication/nats/repair.h"
#include "server/replication/nats/store_transfer.h"
#include "server/replication/replica.h"

namespace tailback::server {
namespace {

constexpr Seconds kCompareEvery{0.5};
constexpr Seconds kLookAgainAfter{0.05};
constexpr Seconds kApplyAgainAfter{0.3};

class Session {
 public:
  Session(const Member& member, LogPlace& place, Config& config)
      : member_(member), engine_(member.engine), place_(place), log_(place.log), config_(config) {}
  ~Session() {
    engine_.proposals().set_failure(Proposals::Side::kFollowing,
                                    Failure{Code::kUnavailable, "this replica leaves the log"});
    ending_.request_stop();
  }

  SessionEnd run(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      if (engine_.repair_desk().is_wanted() && accepts_repair(stop))
        return SessionEnd::kRepairWanted;
      if (comparer_.stands_aside()) {
        pause(stop, kLookAgainAfter);
      } else {
        follower_.step();
      }
      const bool is_superseded = comparing_.has_ended();
      for (const auto& failure :
           {comparing_.failure(), starter_ ? starter_->failure() : std::nullopt}) {
        if (failure) throw std::runtime_error(*failure);
      }
      if (is_superseded) return SessionEnd::kSuperseded;
      if (!starter_ && follower_.has_caught_up())
        starter_.emplace([this](const std::stop_token& ended) { start_serving(ended); });
    }
    return SessionEnd::kStopped;
  }

 private:
  bool accepts_repair(const std::stop_token& stop) {
    const bool is_catching_up = !comparer_.stands_aside() && !follower_.has_caught_up() &&
                                (follower_.is_sound() || place_.position == 0);
    const std::optional<std::string> objection =
        is_catching_up ? "this replica is still catching up with the log"
                       : objection_to_repair(member_, log_, stop);
    if (objection) engine_.repair_desk().refuse(*objection);
    return !objection;
  }

  /// On a thread of its own, as the config's commands come back through the follower.
  void start_serving(const std::stop_token& stop) {
    for (const auto caught_up = Clock::now(); !comparer_.has_cleared_since(caught_up);) {
      if (!pause(stop, kLookAgainAfter)) return;
    }
    for (;;) {
      try {
        engine_.apply(config_);
        break;
      } catch (const Refusal& refusal) {
        if (refusal.code() != Code::kUnavailable) throw;
        // Reading need not wait for a quorum.
        comparer_.let_serve();
        if (!pause(stop, kApplyAgainAfter)) return;
      }
    }
    config_ = {};
    comparer_.let_serve();
    log::info("caught up with the log");
  }

  /// Returns once a repair has replaced this log.
  void keep_comparing(const std::stop_token& stop) {
    do {
      try {
        reception_.follow_up(comparer_.compare_with_all(stop));
        for (const v1::Introduction& other : member_.roster.present()) {
          if (!supersedes(other.log(), log_)) continue;
          if (const auto state = member_.stream.state(); state && state->log == other.log()) return;
        }
      } catch (const NatsUnavailable& error) {
        log::debug("cannot compare: {}", error.what());
        engine_.metrics().set(Level::kLogUncompared, 1);
        reception_.follow_up({});
      }
    } while (pause(stop, engine_.is_caught_up() || comparer_.stands_aside() ? kCompareEvery
                                                                            : 2 * kLookAgainAfter));
  }

  v1::Answer answer(const v1::Question& question) {
    if (question.log() != log_) throw std::runtime_error("it follows another log");
    v1::Answer answer;
    if (question.has_mark_up_to()) {
      const auto mark = member_.from_trail(
          [&](LogTrail& trail) { return trail.mark_up_to(question.mark_up_to()); });
      if (mark) *answer.mutable_mark() = *mark;
    } else if (question.has_lacking()) {
      answer.set_lacking(member_.from_trail(
          [&](LogTrail& trail) { return trail.count_lacking(question.lacking()); }));
    } else if (question.has_feed_back()) {
      reception_.take(question.asker().name(), question.feed_back(), ending_.get_token());
    } else if (question.has_end_of_feeding()) {
      reception_.finish(question.asker().name(), question.end_of_feeding());
    } else {
      throw std::runtime_error("it knows no such question");
    }
    return answer;
  }

  std::string answer(std::string_view bytes) {
    try {
      v1::Question question;
      if (!question.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
        throw std::runtime_error("that is no question");
      return answer(question).SerializeAsString();
    } catch (const std::exception& error) {
      v1::Answer refusal;
      refusal.set_refusal(error.what());
      return refusal.SerializeAsString();
    }
  }

  const Member& member_;
  Engine& engine_;
  LogPlace& place_;
  const std::string log_;
  Config& config_;
  NatsStream& stream_ = member_.stream;
  std::stop_source ending_;
  const std::shared_ptr<LogNews> news_ = std::make_shared<LogNews>();
  Follower follower_{engine_, stream_, place_, news_};
  const Writer writer_{engine_.proposals(), stream_, log_, *news_};
  Comparer comparer_{member_, log_};
  Reception reception_{member_, writer_, log_};

  const NatsListener news_listener_{
      stream_.connection(), stream_.subject("news." + log_), [this](std::string_view text) {
        std::uint64_t position = 0;
        std::from_chars(text.data(), text.data() + text.size(), position);
        news_->heard_of(position);
        return std::nullopt;
      }};
  const NatsListener store_listener_{stream_.connection(), member_.identity.subject(),
                                     [this](std::string_view request) {
                                       reception_.note_progress();
                                       return part_of_store(engine_, request);
                                     }};
  const NatsListener question_listener_{stream_.connection(), member_.identity.subject() + ".ask",
                                        [this](std::string_view bytes) { return answer(bytes); }};
  const NatsListener roll_call_listener_{stream_.connection(), stream_.subject("hello"),
                                         [this](std::string_view /*request*/) {
                                           return comparer_.introduction().SerializeAsString();
                                         }};

  const std::jthread writing_{[this](const std::stop_token& stop) { writer_.run(stop); }};
  const Replica comparing_{[this](const std::stop_token& stop) { keep_comparing(stop); }};
  std::optional<Replica> starter_;
};

}  // namespace

SessionEnd run_session(const Member& member, LogPlace& place, Config& config,
                       const std::stop_token& stop) {
  Proposals& proposals = member.engine.proposals();
  proposals.start_at(place.position);
  proposals.set_failure(Proposals::Side::kFollowing, std::nullopt);
  proposals.set_failure(Proposals::Side::kWriting, std::nullopt);
  log::info("following the NATS stream {:?} from message {}", member.options.stream,
            place.position + 1);
  return Session(member, place, config).run(stop);
}

}  // namespace tailback::server
