#include "clients/cli/commands/command.h"

#include <CLI/CLI.hpp>
#include <iostream>

namespace tailback::cli {

Command Command::subcommand(const std::string& name, const std::string& summary,
                            const std::string& example) {
  app_->require_subcommand(1);
  return Command(*app_->add_subcommand(name, summary)->footer("Example:\n  " + example));
}

Command& Command::option(const std::string& name, Target target, const std::string& help) {
  std::visit(
      [&]<class Value>(Value* value) {
        CLI::Option* added = app_->add_option(name, *value, help);
        if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
          added->allow_extra_args(!name.starts_with('-'));
        } else if (*value != Value{}) {
          added->capture_default_str();
        }
      },
      target);
  return *this;
}

Command& Command::required(const std::string& name, Target target, const std::string& help) {
  option(name, target, help);
  app_->get_options().back()->required();
  return *this;
}

Command& Command::flag(const std::string& name, bool* target, const std::string& help) {
  app_->add_flag(name, *target, help);
  return *this;
}

Command& Command::or_environment(const std::string& variable) {
  app_->get_options().back()->envname(variable);
  return *this;
}

void Command::on_chosen(std::function<void()> action) { app_->callback(std::move(action)); }

int run_program(const std::string& name, const std::string& summary, const std::string& example,
                void (*declare)(Command&), int argc, char** argv) {
  CLI::App app(summary, name);
  app.footer("Example:\n  " + example);
  app.set_version_flag("--version", name + " " TAILBACK_VERSION);
  Command root(app);
  declare(root);
  try {
    app.parse(argc, argv);
    if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
    return 0;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const UsageError& error) {
    std::cerr << name << ": " << error.what() << "\nRun with --help for more information.\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << name << ": " << error.what() << '\n';
    return 1;
  }
}

}  // namespace tailback::cli
