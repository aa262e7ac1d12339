#include <fmt/format.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <iostream>
#include <map>
#include <thread>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"

namespace tailback::cli {
namespace {

constexpr std::chrono::milliseconds kAskAboutRepairEvery{200};

std::string fed_back_text(const v1::FedBack& fed_back) {
  std::vector<std::string> counts;
  for (const auto& [outcome, count] : std::map(fed_back.items().begin(), fed_back.items().end()))
    counts.push_back(fmt::format("{} {}", count, boost::to_lower_copy(outcome)));
  std::string text = counts.empty() ? "had no readings that the trusted one lacked"
                                    : fmt::format("fed back readings: {}", fmt::join(counts, ", "));
  for (const std::string& edit : fed_back.edits()) text += "\n  " + edit;
  if (fed_back.entries_left_out() > 0) {
    text += fmt::format(
        "\n  entries that only it had applied, but had not acknowledged or no longer kept: {}",
        fed_back.entries_left_out());
  }
  return text;
}

std::vector<std::string> steps_done(const v1::RepairResponse& progress) {
  std::vector<std::string> steps;
  if (progress.has_new_log())
    steps.push_back(fmt::format("The new log starts from {:?}.", progress.trusted()));
  for (const auto& replica : progress.replicas()) {
    if (replica.has_fed_back())
      steps.push_back(fmt::format("{:?} {}", replica.name(), fed_back_text(replica.fed_back())));
    if (replica.is_ready()) steps.push_back(fmt::format("{:?} agrees again.", replica.name()));
  }
  return steps;
}

void repair(const ConnectionFlags& flags) {
  const client::Client client = connect(flags);
  v1::RepairRequest request;
  v1::RepairResponse progress;
  std::set<std::string> told;
  while (!progress.is_over()) {
    if (request.ticket() != 0) std::this_thread::sleep_for(kAskAboutRepairEvery);
    progress = client.repair(request);
    request.set_ticket(progress.ticket());
    if (!progress.obstacle().empty() && told.insert(progress.obstacle()).second)
      std::cerr << fmt::format("Waiting for NATS: {}\n", progress.obstacle());
    for (const std::string& step : steps_done(progress)) {
      if (told.insert(step).second) std::cout << step << std::endl;
    }
  }
  for (const auto& replica : progress.replicas()) {
    if (replica.is_ready()) continue;
    throw std::runtime_error(fmt::format(
        "{:?} has not come along; see its log. It follows by itself once it can", replica.name()));
  }
  if (progress.replicas().empty())
    std::cout << "No other replica answered. Each follows by itself when it is back.\n";
}

}  // namespace

void declare_repair(Command& root) {
  const auto flags = std::make_shared<ConnectionFlags>(
      ConnectionFlags{.options = {.connect_patience_s = 2, .patience_s = 30}});
  Command command = root.subcommand(
      "repair", "Start a new log from the replica that is named, and bring the others along.",
      "tailback repair --server trusted:50051");
  declare(command, *flags);
  command.run(flags, repair);
}

}  // namespace tailback::cli
