#pragma once

#include <map>

#include "tailback/v1/service.pb.h"
#include "tests/simulation/dice.h"

namespace tailback::test {

/// Makes up roads, edits of them, and what their detectors and vehicles send, sound or not.
class World {
 public:
  static constexpr double kStart = 1.7e9;

  explicit World(Dice& dice) : dice_(dice) {}

  std::string any_corridor() { return dice_.pick({"a", "a", "a", "b"}); }
  std::string any_lone_segment() { return dice_.pick({"x", "x", "x", "y", "a:s2"}); }
  std::string any_segment();

  v1::CorridorConfig new_corridor(const std::string& id);
  v1::CorridorConfig edited(v1::CorridorConfig config);
  v1::SegmentConfig new_segment(const std::string& id);

  /// Adds what has been measured since the last call for this road.
  void feed(const v1::CorridorConfig& corridor, double now_s, v1::IngestRequest& request);
  void feed(const v1::SegmentConfig& segment, double now_s, v1::IngestRequest& request);

 private:
  struct Feed {
    double interval_s = 0;
    double sent_until_s = 0;
    bool is_by_lane = false;
    bool has_probes = false;
    /// Where a jam's tail is; beyond the road for none.
    double jam_from_m = 1e9;
    /// By station: how far its stamps are off. NaN while it is silent.
    std::map<std::string, double> offsets_s;
  };

  /// The starts of the intervals that have ended.
  std::vector<double> due(Feed& feed, double now_s);
  double spoilt(double value);
  void add_readings(const v1::CorridorConfig& corridor, Feed& feed, double start_s,
                    v1::IngestRequest& request);
  void add_probes(const v1::CorridorConfig& corridor, const Feed& feed, double start_s,
                  v1::IngestRequest& request);

  Dice& dice_;
  std::map<std::string, Feed> feeds_;
};

}  // namespace tailback::test
