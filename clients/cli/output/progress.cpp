#include "clients/cli/output/progress.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <utility>

namespace tailback::cli {
namespace {

constexpr auto kRedrawAfter = std::chrono::milliseconds(100);
constexpr std::string_view kWipeLine = "\r\x1b[K";

bool can_draw() {
  const char* terminal = std::getenv("TERM");
  return ::isatty(STDERR_FILENO) == 1 && (terminal == nullptr || terminal != std::string("dumb"));
}

int terminal_width() {
  winsize size{};
  return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Progress::Progress(std::string label) : label_(std::move(label)), enabled_(can_draw()) {}

void Progress::update(double done, double total) {
  if (!enabled_ || Clock::now() - drawn_ < kRedrawAfter) return;
  drawn_ = Clock::now();
  const double spent = std::chrono::duration<double>(drawn_ - started_).count();
  const int width = terminal_width() - 1;
  std::string line = fmt::format("{} {:.0f} s", label_, spent);
  if (total > 0 && done > 0) {
    const double share = std::min(done / total, 1.0);
    const int bar = std::clamp(width - static_cast<int>(label_.size()) - 22, 1, 40);
    line = fmt::format("{} [{:<{}}] {:3.0f} %, {:.0f} s left", label_,
                       std::string(static_cast<std::size_t>(share * bar), '#'), bar, 100 * share,
                       spent * (1 - share) / share);
  }
  std::cerr << fmt::format("{}{:.{}}", kWipeLine, line, width);
  visible_ = true;
}

void Progress::clear() {
  if (std::exchange(visible_, false)) std::cerr << kWipeLine;
}

}  // namespace tailback::cli
