#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/trajectories/trajectories.h"

namespace tailback {

class Table;

struct NgsimOptions {
  /// Keeps only this site's rows or, where the file names no sites, says which it is.
  std::string site;
  /// Of Local_Y. Unset, it follows from the heading or the values.
  std::optional<double> metres_per_unit;
};

/// The rows of one site and period, in the order of the file.
struct NgsimRecording {
  std::string site;
  /// From 1 within its site, in the order of time.
  int number = 0;
  /// The Unix time of frame 0, where Global_Time is intact.
  std::optional<double> origin_s;
  bool written_in_metres = false;
  std::vector<Sample> samples;
  /// Nothing in the file or the options tells the unit of Local_Y.
  bool feet_assumed = false;
};

/// Recognises NGSIM trajectories, with a header or in the original layout without one.
bool find_ngsim_header(Table& table);

/// After `find_ngsim_header`. Ids restart in each recording and clock times overlap, so recordings
/// are told apart by the time of their frame 0. Never empty.
std::vector<NgsimRecording> read_ngsim(Table& table, const NgsimOptions& options = {});

/// Sorts and drops doubled rows. Throws InputError where a vehicle is in two places at once.
Trajectories to_trajectories(NgsimRecording recording);

}  // namespace tailback
