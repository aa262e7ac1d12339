#include "clients/cli/commands/commands.h"

namespace tailback::cli {
namespace {

void declare_commands(Command& root) {
  declare_poll(root);
  declare_replay(root);
  declare_learn(root);
  declare_watch(root);
  declare_history(root);
  declare_forecast(root);
  declare_travel_time(root);
  declare_jams(root);
  declare_report(root);
  declare_segments(root);
  declare_corridors(root);
  declare_detectors(root);
  declare_health(root);
  declare_backup(root);
  declare_repair(root);
  declare_aggregate(root);
  declare_import(root);
  declare_convert(root);
  declare_estimate(root);
  declare_calibrate(root);
  declare_crosscheck(root);
  declare_evaluate(root);
  declare_simulate(root);
}

}  // namespace
}  // namespace tailback::cli

int main(int argc, char** argv) {
  return tailback::cli::run_program("tailback", "Freeway traffic state estimation.",
                                    "tailback replay trajectories-0515-0530.txt --speed 10",
                                    tailback::cli::declare_commands, argc, argv);
}
