#pragma once

#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/segment/segment_config.h"

namespace tailback {

/// What a TOML config file describes.
struct Config {
  std::vector<SegmentConfig> segments;
  /// A `[[segment]]` with the id of a corridor's segment is read into that corridor.
  std::vector<CorridorConfig> corridors;

  bool operator==(const Config&) const = default;
};

template <class Visitor>
void visit_keys(Config& config, Visitor&& key) {
  key("segment", config.segments);
  key("corridor", config.corridors);
}

/// The result is valid. Throws InputError with the file, line and key; an unknown key is an error.
Config read_config(const std::string& path);
Config parse_config(std::string_view text, const std::string& file_name);

/// Writes the keys that are set, so that `parse_config` gives the same config back.
void write_config(std::ostream& out, const Config& config);

}  // namespace tailback
