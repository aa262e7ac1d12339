#include "core/estimation/revision/hindsight.h"

namespace tailback::estimation {
namespace {

constexpr std::array<RevisionWeights, 2> kFittedRevision{{
#include "core/estimation/revision/weights.inc"
}};

}  // namespace

const RevisionWeights& revision_weights(bool is_replaced) {
  return kFittedRevision[is_replaced ? 1 : 0];
}

HindsightTerms::HindsightTerms(const Hindsight& sight)
    : sight_(sight),
      z_(sight.z),
      inside_(4 * z_ * (1 - z_)),
      regimes_(regimes(sight.speed.wave[0], sight.speed.wave[1], kUsualFreeSpeed)),
      gates_(gates_of(regimes_, sight.length / kJamWave / sight.interval, 0.5, sight.blindness)) {}

BandGates HindsightTerms::band_gates() const {
  return band_gates_of(regimes_, sight_.interval, sight_.blindness);
}

double HindsightTerms::passing_bend(const Hindsight::Course& course) const {
  return bend(course.live, course.now) - bend(course.live_lasting, course.lasting);
}

double HindsightTerms::lasting_bend(const Hindsight::Course& course) const {
  return sight_.knows_place ? 0 : bend(course.live_lasting, course.lasting);
}

double HindsightTerms::smoothing(const Hindsight::Course& course) const {
  return bend(course.live_brief, course.brief) - bend(course.live, course.now);
}

double HindsightTerms::stored() const {
  const Hindsight::Course& q = sight_.flow;
  return (q.before[0] - q.after[0] - q.before[1] + q.after[1]) * sight_.brief / sight_.length;
}

std::array<double, HindsightTerms::kOfSpeed> HindsightTerms::of_speed() const {
  const Hindsight::Course& v = sight_.speed;
  const Hindsight::Course& q = sight_.flow;
  const double now = line(v.now);
  const double wave = line(v.wave) - now;
  const auto surge = [&](std::size_t end) {
    return inside_ * now * (q.wave[end] - q.lasting[end]) / (q.lasting[end] + kTrickle);
  };
  return {wave,
          wave * sight_.waves_cross,
          wave * sight_.in_step,
          inside_ * (v.wave[0] - v.now[0] - v.wave[1] + v.now[1]),
          line(v.fitted_wave) - line(v.wave),
          inside_ * (line(v.wave_mean) - line(v.wave)),
          line(v.driven) - now,
          inside_ * (line(v.brief) - now),
          inside_ * (line(v.lasting) - now),

          inside_ * (line(v.lasting) - now) * sight_.in_step,
          inside_ * (line(v.after) - line(v.before)),
          passing_bend(v),
          passing_bend(v) * sight_.waves_cross,
          smoothing(v),
          bend(v.live_after, v.after) - bend(v.live_before, v.before),
          inside_ * (std::abs(v.wave[0] - v.wave[1]) - std::abs(v.now[0] - v.now[1])),

          surge(0),
          surge(1),
          inside_ * now * stored() / (sight_.density + kTrickle / 2),
          lasting_bend(v)};
}

double HindsightTerms::bounded_speed(double speed) const {
  const Hindsight::Course& v = sight_.speed;
  const auto [slowest, fastest] =
      std::minmax({v.live, v.live_before, v.live_after, v.now[0], v.now[1], v.wave[0], v.wave[1]});
  return std::clamp<double>(speed, slowest / 2, (1 + kRangeMargin) * fastest);
}

double HindsightTerms::base_density(double speed) const {
  return sight_.density * (sight_.speed.live + kCrawl) / (speed + kCrawl);
}

std::array<double, HindsightTerms::kOfDensity> HindsightTerms::of_density(double speed) const {
  const Hindsight::Course& q = sight_.flow;
  const double pace = 1 / (speed + kCrawl);
  const double now = line(q.now);

  const double base = base_density(speed);
  const double lasting_speed =
      line(sight_.speed.lasting) + bend(sight_.speed.live_lasting, sight_.speed.lasting);
  return {sight_.density - base,
          sight_.density * (sight_.speed.live + kJamWave) / (speed + kJamWave) - base,
          pace * (line(q.wave) - now),
          inside_ * pace * (line(q.wave_mean) - line(q.wave)),
          pace * (line(q.driven) - now),
          inside_ * pace * (line(q.brief) - now),
          inside_ * pace * (line(q.lasting) - now),
          inside_ * pace * (line(q.after) - line(q.before)),
          pace * passing_bend(q),
          pace * smoothing(q),
          inside_ * stored(),
          inside_ * base * (speed - lasting_speed) / (lasting_speed + kJamWave),
          pace * lasting_bend(q),
          base * lasting_bend(sight_.speed) / (lasting_speed + kJamWave)};
}

double HindsightTerms::bounded_density(double density, double speed) const {
  return std::min<double>(
      std::max(density, std::min<double>(base_density(speed), sight_.density) / 2), sight_.densest);
}

BandTerms HindsightTerms::of_speed_band(double speed) const {
  const Hindsight::Course& v = sight_.speed;
  return {square(speed + kJamWave),
          inside_ * square(speed + kJamWave),
          square(sight_.speed_sd),
          square(sight_.speed_sd) * (1 - sight_.waves_cross),
          square(speed - v.live),
          inside_ * square(v.wave[0] - v.wave[1]),
          inside_ * square(v.lasting[0] - v.lasting[1]),
          inside_ * sight_.squared_swing,
          inside_ * sight_.squared_swing * (1 - sight_.waves_cross),
          square(sight_.speed_sd) * sight_.speed_sd / kJamWave};
}

BandTerms HindsightTerms::of_density_band(Traffic traffic, double speed_sd) const {
  const Hindsight::Course& q = sight_.flow;
  const double squared = square(traffic.density);
  return {squared * square(speed_sd / (traffic.speed + kJamWave)),
          squared / (traffic.flow() * sight_.interval + 1),
          1 / square(sight_.interval * (traffic.speed + kJamWave) + sight_.length),
          inside_ * squared,
          square(sight_.density_sd),
          square(sight_.density_sd) * (1 - sight_.waves_cross),
          square(traffic.density - sight_.density),
          inside_ * square((q.lasting[0] - q.lasting[1]) / (traffic.speed + kCrawl)),
          inside_ * square((q.wave[0] - q.wave[1]) / (traffic.speed + kCrawl)),
          inside_ * squared * (1 - sight_.waves_cross)};
}

}  // namespace tailback::estimation
