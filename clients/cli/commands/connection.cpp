#include "clients/cli/commands/connection.h"

#include <boost/algorithm/string/trim.hpp>
#include <cstdlib>
#include <iostream>

#include "core/base/error.h"
#include "core/text/small_file.h"

namespace tailback::cli {

void declare(Command& command, ConnectionFlags& flags) {
  client::Options& options = flags.options;
  command.option("--server", &options.servers, "HOST:PORT; commas part replicas, slashes shards")
      .or_environment("TAILBACK_SERVER")
      .option("--token-file", &flags.token_file, "File with a bearer token; or set TAILBACK_TOKEN")
      .or_environment("TAILBACK_TOKEN_FILE")
      .flag("--tls", &options.tls, "Use TLS, trusting the system's authorities")
      .option("--tls-ca", &options.ca_file, "Use TLS, trusting the authorities in this PEM file")
      .or_environment("TAILBACK_CLIENT_TLS_CA")
      .option("--tls-cert", &options.certificate_file, "Client certificate for mutual TLS")
      .or_environment("TAILBACK_CLIENT_TLS_CERT")
      .option("--tls-key", &options.key_file, "Its private key")
      .or_environment("TAILBACK_CLIENT_TLS_KEY")
      .option("--retry-s", &options.patience_s, "How long to keep trying a server that is lost");
}

client::Client connect(const ConnectionFlags& flags) {
  client::Options options = flags.options;
  options.connect_patience_s = std::min(options.connect_patience_s, options.patience_s);
  // There is no flag for the token itself, since other users can read a command line.
  if (!flags.token_file.empty()) {
    options.token = boost::trim_copy(read_small_file(flags.token_file));
  } else if (const char* token = std::getenv("TAILBACK_TOKEN")) {
    options.token = token;
  }
  options.on_connection = [](const std::string& news) { std::cerr << news + '\n'; };
  try {
    return client::Client(std::move(options));
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
}

std::optional<int> refusal_of(const std::function<void()>& call, const std::set<int>& expected) {
  try {
    call();
    return std::nullopt;
  } catch (const client::Error& error) {
    if (!expected.contains(error.code())) throw;
    return error.code();
  }
}

}  // namespace tailback::cli
