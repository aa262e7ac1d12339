#include "core/estimation/knowledge/relation.h"

namespace tailback::estimation {
namespace {

constexpr double kErrorMemory = kRoadMemory / 2;
/// Weights of 0 count as much as this sum of squared terms, times seconds.
constexpr double kRelationRidge = 4600;
/// Errors of this many times the usual variance say that the road has changed.
constexpr double kChangedRoad = 3;

}  // namespace

double Relation::evidence() const {
  double seconds = 0;
  for (const Lesson& lesson : lessons_) seconds += lesson.error.evidence;
  return seconds;
}

void Relation::meet(const Neighbours& nearest, double duration) {
  estranged_for_ = nearest == neighbours_ ? 0 : estranged_for_ + duration;
  if (estranged_for_ <= std::min(evidence(), kDay)) return;
  *this = {};
  neighbours_ = nearest;
}

void Relation::Lesson::solve() {
  // No faster than within hours, or one incident would erase weeks.
  const double changed = std::clamp(late_error.value / (error.value + 1) - kChangedRoad, 0.0, 1.0);
  std::ranges::copy(cases.solve(kRelationRidge), weights.begin());
  cases.scale(std::exp(-unsolved / kRoadMemory - changed * unsolved / kLongMemory));
  unsolved = 0;
}

void Relation::learn(const Case& seen, double value, double duration) {
  const double squared_error = square(value - predict(seen).value);
  for (std::size_t regime = 0; regime < lessons_.size(); ++regime) {
    const double weight = seen.regimes[regime] * duration;
    if (weight == 0) continue;
    Lesson& lesson = lessons_[regime];
    lesson.error.add(squared_error, weight, kErrorMemory);
    lesson.late_error.add(squared_error, weight, kLongMemory);
    lesson.cases.add(seen.terms, value - seen.line, weight);
    lesson.unsolved += weight;
    if (lesson.unsolved >= std::min(lesson.error.evidence / 10, kLongMemory)) lesson.solve();
  }
}

Relation::Prediction Relation::predict(const Case& seen) const {
  Prediction sum{.value = seen.line};
  for (std::size_t regime = 0; regime < lessons_.size(); ++regime) {
    const Lesson& lesson = lessons_[regime];
    const double taught =
        seen.regimes[regime] * lesson.error.evidence / (lesson.error.evidence + kShortMemory);
    sum.value += seen.regimes[regime] * dot(lesson.weights, seen.terms);
    sum.variance += taught * lesson.error.value;
    sum.taught += taught;
  }
  if (sum.taught > 0) sum.variance /= sum.taught;
  return sum;
}

void Relation::merge(const Relation& older) {
  if (older.neighbours_ != neighbours_) {
    if (older.evidence() > evidence()) *this = older;
    return;
  }
  for (std::size_t regime = 0; regime < lessons_.size(); ++regime) {
    Lesson& own = lessons_[regime];
    Lesson more = older.lessons_[regime];
    const double room = std::max(1 - own.error.evidence / kErrorMemory, 0.0);
    more.cases.scale(room);
    own.cases.merge(more.cases);
    own.error.add(more.error.value, room * more.error.evidence, kErrorMemory);
    own.solve();
  }
}

}  // namespace tailback::estimation
