#include <iostream>

#include "clients/cpp/client.h"
#include "core/estimation/estimator.h"

// Prints a server's first estimate, and makes one of its own.
int main(int /*argc*/, char** argv) {
  const tailback::client::Client client({.servers = argv[1]});
  client.subscribe({}, [](const tailback::v1::Update& update) {
    if (!update.has_estimate()) return true;
    std::cout << update.estimate().segment() << " takes "
              << update.estimate().summary().travel_time_s() << " s\n";
    return false;
  });

  const auto estimator =
      tailback::make_estimator({.id = "own", .length_m = 500, .lanes = 2, .cells = 12});
  std::cout << estimator->advance({0, 30, 2000, 2000, 90}).cells() << " cells\n";
}
