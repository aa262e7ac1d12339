#include "core/trajectories/ngsim_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "core/base/error.h"
#include "core/text/table.h"
#include "core/trajectories/ngsim_sites.h"
#include "core/trajectories/ngsim_units.h"

namespace tailback {
namespace {

constexpr auto kFreewayColumns = std::to_array<std::string_view>(
    {"vehicle_id", "frame_id", "total_frames", "global_time", "local_x", "local_y", "global_x",
     "global_y", "v_length", "v_width", "v_class", "v_vel", "v_acc", "lane_id", "preceding",
     "following", "space_headway", "time_headway"});

/// The arterial sites have six more columns after the lane, and the portal adds the site.
std::vector<std::string_view> wide_columns(bool location) {
  std::vector<std::string_view> names(kFreewayColumns.begin(), kFreewayColumns.end());
  names.insert(std::ranges::find(names, "preceding"),
               {"o_zone", "d_zone", "int_id", "section_id", "direction", "movement"});
  if (location) names.emplace_back("location");
  return names;
}

/// One site's rows, by the Global_Time of their frame 0.
struct SiteRows {
  std::map<double, std::vector<Sample>> by_origin_ms;
  /// False where Global_Time is 0 throughout, or a spreadsheet has rounded it to 1.12E+12.
  bool clock_runs = false;
};

class Reader {
 public:
  Reader(Table& table, const NgsimOptions& options)
      : table_(table), wanted_(site_name(options.site)), metres_per_unit_(options.metres_per_unit) {
    if (const auto plain = table.find("local_y")) {
      position_ = *plain;
    } else {
      position_ = table.require("local_y_m");
      metres_per_unit_ = metres_per_unit_.value_or(position_.factor);
      position_.factor = 1;
    }
  }

  std::vector<NgsimRecording> read() {
    while (table_.next()) add_row();
    if (sites_.empty() && passed_over_.empty()) table_.fail_file("no rows under the header");
    if (sites_.empty()) {
      table_.fail_file(fmt::format("no site {:?}; it has {:?}", wanted_,
                                   fmt::to_string(fmt::join(passed_over_, ", "))));
    }
    const auto scale = metres_per_unit_ ? metres_per_unit_ : evidence_.metres_per_unit();
    if (!scale) {
      table_.fail_file(
          "Local_Y and v_Vel are in different units: say which Local_Y is in with --units ft or m");
    }
    std::vector<NgsimRecording> recordings;
    for (auto& [site, rows] : sites_) split(site, rows, *scale, recordings);
    const bool assumed = !metres_per_unit_ && !evidence_.is_telling();
    for (NgsimRecording& recording : recordings) recording.feet_assumed = assumed;
    return recordings;
  }

 private:
  double value(std::optional<Column> column) { return table_.optional_number(column).value_or(0); }

  std::int32_t id(Column column) {
    const std::int64_t number = table_.integer(column);
    if (std::abs(number) > 1'000'000'000) table_.fail(column, "too large for an NGSIM id");
    return static_cast<std::int32_t>(number);
  }

  /// Null for a site that is not wanted.
  SiteRows* site_rows(double time_ms) {
    // Without names in the file, the site can change only where the day does.
    const double day = location_ ? 0 : std::floor(time_ms / 86'400'000);
    const std::string_view written = location_ ? table_.text(*location_) : "";
    if (day == last_day_ && written == last_location_) return last_site_;
    last_day_ = day;
    last_location_ = written;
    std::string site = site_name(written);
    if (site.empty()) site = site_at(value(global_x_), value(global_y_), time_ms / 1000);
    if (site.empty()) site = wanted_;
    if (wanted_.empty() || site == wanted_) return last_site_ = &sites_[site];
    passed_over_.insert(site);
    return last_site_ = nullptr;
  }

  void add_row() {
    const double time_ms = value(time_);
    SiteRows* const rows = site_rows(time_ms);
    if (rows == nullptr) return;
    const double position = table_.number(position_);
    if (std::abs(position) > 1e6) table_.fail(position_, "too large for a position on the road");
    const Sample sample{id(vehicle_), id(frame_), static_cast<float>(position), id(lane_)};
    rows->clock_runs = rows->clock_runs || std::fmod(time_ms, 100'000) != 0;
    rows->by_origin_ms[time_ms - sample.frame * 1000.0 / kFramesPerSecond].push_back(sample);
    if (!metres_per_unit_ && !evidence_.has_enough()) {
      evidence_.add(sample.vehicle, {sample.frame, position, value(speed_), value(length_),
                                     value(global_x_), value(global_y_)});
    }
  }

  static void split(const std::string& site, SiteRows& rows, double scale,
                    std::vector<NgsimRecording>& recordings) {
    // The portal shortens Global_Time, which leaves Peachtree's recordings only 12 s apart.
    constexpr double kClockDriftMs = 1000;
    int number = 0;
    double previous_ms = 0;
    for (auto& [origin_ms, samples] : rows.by_origin_ms) {
      for (Sample& sample : samples) sample.position_m *= static_cast<float>(scale);
      if (number == 0 || (rows.clock_runs && origin_ms - previous_ms > kClockDriftMs)) {
        const auto origin_s = rows.clock_runs ? std::optional(origin_ms / 1000) : std::nullopt;
        recordings.push_back({site, ++number, origin_s, scale == 1, std::move(samples)});
      } else {
        std::vector<Sample>& all = recordings.back().samples;
        all.insert(all.end(), samples.begin(), samples.end());
        samples = std::vector<Sample>();
      }
      previous_ms = origin_ms;
    }
  }

  Table& table_;
  std::string wanted_;
  std::optional<double> metres_per_unit_;

  Column vehicle_ = table_.require("vehicle_id");
  Column frame_ = table_.require("frame_id");
  Column lane_ = table_.require("lane_id");
  Column position_;
  std::optional<Column> time_ = table_.find("global_time");
  std::optional<Column> global_x_ = table_.find("global_x");
  std::optional<Column> global_y_ = table_.find("global_y");
  std::optional<Column> length_ =
      table_.find_any({"v_length", "vehicle_length", "veh_length", "length"});
  std::optional<Column> speed_ =
      table_.find_any({"v_vel", "mean_speed", "vehicle_velocity", "velocity"});
  std::optional<Column> location_ = table_.find("location");

  UnitEvidence evidence_;
  std::map<std::string, SiteRows> sites_;
  std::set<std::string> passed_over_;
  std::optional<double> last_day_;
  std::string last_location_;
  SiteRows* last_site_ = nullptr;
};

}  // namespace

bool find_ngsim_header(Table& table) {
  constexpr std::size_t kNumbers = 16;
  return table.find_header(kFreewayColumns, 3) || table.assume_header(kFreewayColumns, kNumbers) ||
         table.assume_header(wide_columns(false), kNumbers) ||
         table.assume_header(wide_columns(true), kNumbers);
}

std::vector<NgsimRecording> read_ngsim(Table& table, const NgsimOptions& options) {
  return Reader(table, options).read();
}

Trajectories to_trajectories(NgsimRecording recording) {
  constexpr float kSamePlace = 1;
  std::vector<Sample>& samples = recording.samples;
  const auto earlier = [](const Sample& a, const Sample& b) {
    return std::tie(a.vehicle, a.frame, a.position_m, a.lane) <
           std::tie(b.vehicle, b.frame, b.position_m, b.lane);
  };
  if (!std::ranges::is_sorted(samples, earlier)) std::ranges::sort(samples, earlier);
  const auto doubled = [](const Sample& a, const Sample& b) {
    if (a.vehicle != b.vehicle || a.frame != b.frame) return false;
    if (std::abs(a.position_m - b.position_m) < kSamePlace) return true;
    throw InputError(fmt::format(
        "vehicle {} is at both {:.1f} and {:.1f} m in frame {}: if several recordings were joined, "
        "only an intact Global_Time can tell them apart",
        a.vehicle, a.position_m, b.position_m, a.frame));
  };
  samples.erase(std::unique(samples.begin(), samples.end(), doubled), samples.end());
  const auto [first, last] = std::ranges::minmax(samples, {}, &Sample::frame);
  return {std::move(recording.site), std::move(samples), first.frame, last.frame};
}

}  // namespace tailback
