#include "clients/cli/output/strip.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <ostream>

#include "clients/cli/output/clock_text.h"
#include "proto/wire/convert.h"

namespace tailback::cli {
namespace {

constexpr double kTopSpeedKmH = 120;
constexpr int kLegendEvery = 40;
constexpr int kNarrowest = 12;
constexpr int kWidest = 100;
constexpr std::size_t kLongestId = 24;

// Dark for a jam, light for free flow: it reads by lightness alone. Colours of the 256-colour set.
constexpr std::array kColours{16, 53, 89, 125, 161, 167, 203, 209, 215, 222, 229, 230};
constexpr std::array kShades{"█", "▓", "▒", "░", " "};

int terminal_columns() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

template <class Scale>
auto pick(const Scale& scale, double speed_km_h) {
  // The square root spends more of the scale on slow traffic, where the waves are.
  const double share = std::sqrt(std::clamp(speed_km_h / kTopSpeedKmH, 0.0, 1.0));
  return scale[std::min<std::size_t>(share * scale.size(), scale.size() - 1)];
}

}  // namespace

Strip::Strip(std::ostream& out) : out_(out), coloured_(std::getenv("NO_COLOR") == nullptr) {}

std::string Strip::cell(double speed_km_h) const {
  return coloured_ ? fmt::format("\x1b[48;5;{}m \x1b[0m", pick(kColours, speed_km_h))
                   : pick(kShades, speed_km_h);
}

std::string Strip::line(const v1::Estimate& estimate) const {
  const auto sum = [](const auto& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
  };
  const int cells = estimate.speed_km_h_size();
  const double density = sum(estimate.density_veh_km());
  const std::string before = fmt::format("{:<{}.{}} {:>8} |", estimate.segment(), id_width_,
                                         kLongestId, clock_text(estimate.end_s()));
  const std::string after =
      fmt::format("| {:3.0f} km/h {:3.0f} veh/km {:<10}",
                  density > 0 ? sum(estimate.flow_veh_h()) / density : 0, density / cells,
                  estimate.sequence() == 0 ? "predicted" : name_of(estimate.status()));
  const int room = terminal_columns() - static_cast<int>(before.size() + after.size()) - 1;
  const int width = std::clamp(room, kNarrowest, kWidest);
  std::string text = before;
  for (int column = 0; column < width; ++column) {
    text += cell(estimate.speed_km_h((2 * column + 1) * cells / (2 * width)));
  }
  return text + after;
}

void Strip::draw_legend() {
  out_ << "Traffic runs from left to right.  km/h";
  for (const int speed : {0, 10, 20, 40, 60, 90, 120}) {
    out_ << ' ' << cell(speed) << cell(speed) << speed;
  }
  out_ << '\n';
}

void Strip::draw(const v1::Estimate& estimate) {
  clear_nowcast();
  id_width_ = std::max(id_width_, std::min(estimate.segment().size(), kLongestId));
  if (lines_++ % kLegendEvery == 0) draw_legend();
  out_ << line(estimate) << std::endl;
}

void Strip::draw_nowcast(const v1::Estimate& nowcast) {
  clear_nowcast();
  shows_nowcast_ = true;
  out_ << line(nowcast) << std::flush;
}

void Strip::clear_nowcast() {
  if (shows_nowcast_) out_ << "\r\x1b[K" << std::flush;
  shows_nowcast_ = false;
}

}  // namespace tailback::cli
