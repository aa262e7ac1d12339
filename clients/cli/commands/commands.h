#pragma once

#include "clients/cli/commands/command.h"

// Each is defined in commands/, in the file of its name.

namespace tailback::cli {

void declare_aggregate(Command& root);
void declare_backup(Command& root);
void declare_calibrate(Command& root);
void declare_convert(Command& root);
void declare_estimate(Command& root);
void declare_evaluate(Command& root);
void declare_corridors(Command& root);
void declare_crosscheck(Command& root);
void declare_detectors(Command& root);
void declare_forecast(Command& root);
void declare_health(Command& root);
void declare_history(Command& root);
void declare_import(Command& root);
void declare_jams(Command& root);
void declare_learn(Command& root);
void declare_poll(Command& root);
void declare_repair(Command& root);
void declare_replay(Command& root);
void declare_report(Command& root);
void declare_segments(Command& root);
void declare_travel_time(Command& root);
void declare_watch(Command& root);
void declare_simulate(Command& root);

}  // namespace tailback::cli
