#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"

namespace tailback::cli {
namespace {

void health(const ConnectionFlags& flags) {
  bool all_ready = true;
  for (const auto& [address, problem] : connect(flags).health()) {
    std::cout << address << ": " << (problem.empty() ? "ready" : problem) << '\n';
    all_ready = all_ready && problem.empty();
  }
  if (!all_ready) throw std::runtime_error("not every server is ready");
}

}  // namespace

void declare_health(Command& root) {
  const auto flags = std::make_shared<ConnectionFlags>();
  Command command = root.subcommand("health", "Exit 0 if every server is ready.",
                                    "tailback health --server a:50051,b:50051");
  declare(command, *flags);
  command.run(flags, health);
}

}  // namespace tailback::cli
