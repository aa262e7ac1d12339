#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace CLI {
class App;
}

namespace tailback::cli {

/// A command line that makes no sense: exit status 2. Any other exception gives 1.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A face on CLI11, whose header takes too long to compile once for each command.
class Command {
 public:
  using Target =
      std::variant<std::string*, double*, int*, std::optional<std::string>*, std::optional<double>*,
                   std::optional<int>*, std::optional<std::uint64_t>*, std::vector<std::string>*>;

  explicit Command(CLI::App& app) : app_(&app) {}

  Command subcommand(const std::string& name, const std::string& summary,
                     const std::string& example);

  /// A name without dashes is positional. `target` must outlive the parse: see `run`.
  Command& option(const std::string& name, Target target, const std::string& help);
  Command& required(const std::string& name, Target target, const std::string& help);
  Command& flag(const std::string& name, bool* target, const std::string& help);
  /// Lets an environment variable stand in for the option added last.
  Command& or_environment(const std::string& variable);

  /// Calls `action(*options)` when this command is chosen, and keeps `options` alive until then.
  template <class Options>
  void run(std::shared_ptr<Options> options, void (*action)(const Options&)) {
    on_chosen([options, action] { action(*options); });
  }

 private:
  void on_chosen(std::function<void()> action);

  CLI::App* app_;
};

/// Parses the command line, runs what was chosen, and returns the exit status.
int run_program(const std::string& name, const std::string& summary, const std::string& example,
                void (*declare)(Command&), int argc, char** argv);

}  // namespace tailback::cli
