#pragma once

#include <optional>
#include <string>

#include "clients/cpp/client.h"
#include "tests/support/process.h"

namespace tailback::test {

/// A real tailbackd on free loopback ports.
class ServerProcess {
 public:
  /// Returns once it listens. `launcher` goes before the program, as `prlimit` would.
  explicit ServerProcess(Arguments flags = {}, Arguments launcher = {});

  const std::string& address() const { return address_; }
  const std::string& http_address() const { return http_address_; }
  Process& process() { return *process_; }

  Finished stop(int signal);
  /// Again, on the same ports, and from now on with these flags as well.
  void start(const Arguments& more_flags = {});

  client::Client client(client::Options options = {}) const;
  /// The command line for `tailback` with these arguments, aimed at this server.
  Arguments command(Arguments arguments) const;
  Finished run(const Arguments& arguments) const { return Process(command(arguments)).wait(); }

 private:
  Arguments flags_;
  Arguments launcher_;
  std::string address_ = "127.0.0.1:0";
  std::string http_address_ = "127.0.0.1:0";
  std::optional<Process> process_;
};

/// A simulated stop-and-go recording, and what `tailback estimate` makes of it.
struct SimulatedJam {
  explicit SimulatedJam(const ScratchDir& dir, int duration_s = 300);

  std::string segment;
  std::string config;
  std::string measurements;
  std::string estimates;
  int count = 0;
};

}  // namespace tailback::test
