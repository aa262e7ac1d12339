#pragma once

#include <cstdint>
#include <map>
#include <optional>

namespace tailback {

/// NGSIM is in feet, but edited copies are often in metres under the same headings. This tells
/// them apart by the length of cars, and checks that against the other columns.
class UnitEvidence {
 public:
  /// As written in the file. A column that is absent is 0.
  struct Row {
    std::int64_t frame = 0;
    double local_y = 0;
    double speed = 0;
    double length = 0;
    double global_x = 0;
    double global_y = 0;
  };

  bool has_enough() const { return rows_ >= 20'000; }
  void add(std::int64_t vehicle, const Row& row);

  /// Metres in one unit of Local_Y; nothing where the columns contradict each other.
  std::optional<double> metres_per_unit() const;
  /// Whether the rows show the unit. If not, `metres_per_unit` is NGSIM's own, the foot.
  bool is_telling() const;

 private:
  int rows_ = 0;
  std::map<std::int64_t, Row> latest_;
  /// Distances between neighbouring rows of moving vehicles.
  double by_local_y_ = 0;
  double by_speed_ = 0;
  double by_global_ = 0;
};

}  // namespace tailback
