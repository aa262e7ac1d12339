#include <gtest/gtest.h>

#include <iostream>

#include "server/base/log.h"
#include "tests/simulation/run.h"

// The whole engine on a made-up clock, under calls and mishaps that a seed chooses. TAILBACK_SEED
// names the first seed, and TAILBACK_SECONDS for how long to go on.

namespace tailback::test {
namespace {

constexpr int kUsualSeeds = 200;
constexpr int kUsualSteps = 40;

long setting(const char* name, long usual) {
  const char* text = std::getenv(name);
  return text == nullptr ? usual : std::stol(text);
}

TEST(Simulation, NoRunOfCallsAndMishapsBreaksAnInvariant) {
  server::log::configure(server::log::Level::kError, false);
  const long first = setting("TAILBACK_SEED", 1);
  const long seconds = setting("TAILBACK_SECONDS", -1);
  const double until_s = server::steady_time() + static_cast<double>(seconds);
  long seed = first;
  do {
    // For a crash, which can say nothing.
    std::cerr << "seed " << seed << '\n';
    test::Run run(seed);
    try {
      run.play(seed % 50 == 0 ? 5 * kUsualSteps : kUsualSteps);
    } catch (const std::exception& error) {
      FAIL() << run.story() << "Seed " << seed << ": " << error.what();
    }
    ++seed;
  } while (seconds < 0 ? seed < first + kUsualSeeds : server::steady_time() < until_s);
}

}  // namespace
}  // namespace tailback::test
