#pragma once

#include <optional>
#include <set>
#include <string>

#include "clients/cli/commands/command.h"
#include "clients/cpp/client.h"

namespace tailback::cli {

/// How to reach the server.
struct ConnectionFlags {
  client::Options options;
  std::string token_file;
};

void declare(Command& command, ConnectionFlags& flags);

/// The client tells stderr when it loses a server and when that is back.
client::Client connect(const ConnectionFlags& flags);

/// Runs `call`, and returns the code of its refusal if that is one of `expected`.
std::optional<int> refusal_of(const std::function<void()>& call, const std::set<int>& expected);

/// For a command that asks one thing and should fail soon.
inline ConnectionFlags impatient() {
  return {.options = {.connect_patience_s = 2, .patience_s = 2}};
}

}  // namespace tailback::cli
