#include "core/feeds/corridor_plan.h"

#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/corridor/globe.h"
#include "core/feeds/internal/direction.h"
#include "core/text/column_names.h"

namespace tailback {
namespace {

constexpr double kShortestGapM = 20;
constexpr std::size_t kMostStations = 200;
constexpr std::string_view kPieceMark = "-km";

using Places = std::vector<const FeedStation*>;

double position_of(const FeedStation* place) { return place->position_m.value_or(0); }

std::string cause_of_unfitness(const FeedStation& station) {
  if (!station.unfit.empty()) return station.unfit;
  if (!station.position_m) {
    return "no position along a road is known; a site table gives it as position_m or milepost";
  }
  if (!station.ramp && station.lanes == 0) {
    return "the number of lanes is not known; give --station-lanes, or a site table with lanes";
  }
  return "";
}

CorridorConfig corridor_of(std::string id, const Places& stations, const Places& ramps) {
  CorridorConfig corridor{.id = std::move(id)};
  if (!stations.front()->time_zone.empty()) corridor.time_zone = stations.front()->time_zone;
  for (const FeedStation* s : stations) {
    corridor.stations.push_back({s->id, position_of(s), s->lanes, s->latitude, s->longitude});
  }
  for (const FeedStation* r : ramps) {
    corridor.ramps.push_back({r->id, position_of(r), r->ramp.value_or(RampKind::kOn)});
  }
  for (const Places* places : {&stations, &ramps}) {
    for (const FeedStation* place : *places) {
      std::ranges::copy(place->detectors, std::back_inserter(corridor.detectors));
    }
  }
  return corridor;
}

/// A straight line is the shortest way. Positions and coordinates each err a little.
bool lie_too_far_apart(const FeedStation& a, const FeedStation& b, double gap_m) {
  const auto from = point_of(a);
  const auto to = point_of(b);
  return from && to && metres_between(*from, *to) > 1.5 * gap_m + 500;
}

/// By name. Sites that share a name but not a scale, or not a side, are roads of their own.
std::map<std::string, Places> carriageways_of(const std::map<std::string, Places>& named) {
  std::map<std::string, Places> roads;
  for (const auto& [name, places] : named) {
    std::set<std::string_view> links;
    std::set<bool> ways;
    for (const FeedStation* place : places) {
      links.insert(place->link);
      if (place->direction_known) ways.insert(place->counts_down);
    }
    for (const FeedStation* place : places) {
      std::string own = name;
      if (links.size() > 1 && !place->link.empty()) own += '-' + normal_name(place->link);
      if (ways.size() > 1 && place->direction_known) {
        own += '-' + (!place->side.empty() ? place->side
                      : place->counts_down ? "falling"
                                           : "rising");
      }
      roads[own].push_back(place);
    }
  }
  return roads;
}

/// Plans one road.
class RoadPlanner {
 public:
  RoadPlanner(std::string road, double longest_gap_m, CorridorPlan& plan)
      : road_(std::move(road)), longest_gap_m_(longest_gap_m), plan_(plan) {}

  void run(Places places, bool reversed) {
    std::ranges::stable_sort(places, {}, position_of);
    FeedNotes assumed;
    const bool falls = positions_fall(road_, places, assumed) != reversed;
    // At one position, a station comes before the ramps, which so belong to the next segment.
    std::ranges::sort(places, {}, [&](const FeedStation* place) {
      return std::tuple(falls ? -position_of(place) : position_of(place), place->ramp.has_value(),
                        std::string_view(place->id));
    });
    for (const FeedStation* place : places) take(place, reversed);
    close_piece();
    if (!pieces_.empty() && !reversed) plan_.notes.add(assumed);
    for (CorridorConfig& piece : pieces_) {
      if (pieces_.size() > 1) {
        piece.id += fmt::format("{}{}", kPieceMark, std::round(piece.stations[0].position_m) / 1e3);
      }
      if (fits(piece, piece.stations[0].id)) plan_.corridors.push_back(std::move(piece));
    }
  }

 private:
  void take(const FeedStation* place, bool reversed) {
    if (place->ramp) return waiting_ramps_.push_back(place);
    if (!stations_.empty()) {
      const FeedStation* last = stations_.back();
      const double gap_m = std::abs(position_of(place) - position_of(last));
      if (gap_m < kShortestGapM) {
        if (last->lanes == 1 && place->lanes == 1) {
          plan_.notes.say(
              "If sites at one place are the lanes of one station, list them in a site "
              "table with the columns detector, station and lane");
        }
        return leave_out(place->id, "another station is within 20 m", last->id + " is kept");
      }
      if (gap_m > longest_gap_m_ || (reversed ? last : place)->starts_chain) {
        close_piece();
      } else if (lie_too_far_apart(*last, *place, gap_m)) {
        plan_.notes.count(
            "Neighbours whose coordinates lie farther apart than their positions allow",
            fmt::format("{} and {}", last->id, place->id));
      }
    }
    // Alone, with a stand-in beside it, so that an odd station does not take its neighbour along.
    const FeedStation stand_in{
        .id = place->id == "a" ? "b" : "a", .lanes = 1, .position_m = position_of(place) + 100};
    if (!fits(corridor_of(road_, {place, &stand_in}, {}), place->id)) return;
    if (stations_.size() == kMostStations) {
      const FeedStation* shared = stations_.back();
      Places waiting = std::exchange(waiting_ramps_, {});
      close_piece();
      stations_ = {shared};
      waiting_ramps_ = std::move(waiting);
    }
    if (stations_.empty()) {
      drop_waiting_ramps();
    } else {
      adopt_waiting_ramps({stations_.back(), place});
    }
    stations_.push_back(place);
  }

  void adopt_waiting_ramps(const Places& ends) {
    Places between;
    for (const FeedStation* ramp : std::exchange(waiting_ramps_, {})) {
      between.push_back(ramp);
      if (!fits(corridor_of(road_, ends, between), ramp->id)) between.pop_back();
    }
    ramps_.insert(ramps_.end(), between.begin(), between.end());
  }

  void drop_waiting_ramps() {
    for (const FeedStation* ramp : std::exchange(waiting_ramps_, {})) {
      leave_out(ramp->id, "the ramp is not between two stations of a corridor", road_);
    }
  }

  void close_piece() {
    drop_waiting_ramps();
    if (stations_.size() > 1) pieces_.push_back(corridor_of(road_, stations_, ramps_));
    if (stations_.size() == 1) {
      leave_out(stations_[0]->id,
                fmt::format("no other station of the road is within {:g} m", longest_gap_m_),
                road_);
    }
    stations_.clear();
    ramps_.clear();
  }

  bool fits(const CorridorConfig& corridor, const std::string& blamed) {
    try {
      validate(corridor);
      return true;
    } catch (const InvalidField& error) {
      leave_out(blamed, "no valid corridor has it", error.what());
      return false;
    }
  }

  void leave_out(const std::string& id, std::string cause, std::string detail) {
    plan_.left_out.push_back({id, std::move(cause), std::move(detail)});
  }

  std::string road_;
  double longest_gap_m_;
  CorridorPlan& plan_;
  std::vector<CorridorConfig> pieces_;
  Places stations_;
  Places ramps_;
  /// Those past the last station so far.
  Places waiting_ramps_;
};

}  // namespace

CorridorPlan plan_corridors(std::span<const FeedStation> stations, double longest_gap_m) {
  return plan_corridors(stations, longest_gap_m, {});
}

CorridorPlan plan_corridors(std::span<const FeedStation> stations, double longest_gap_m,
                            std::span<const std::string> reversed) {
  CorridorPlan plan;
  std::map<std::string, Places> roads;
  for (const FeedStation& station : stations) {
    if (std::string cause = cause_of_unfitness(station); !cause.empty()) {
      plan.left_out.push_back({station.id, std::move(cause)});
    } else {
      roads[station.road.empty() ? "corridor" : station.road].push_back(&station);
    }
  }
  for (auto& road : carriageways_of(roads)) {
    const auto is_named = [&](const std::string& name) { return is_part_of(name, road.first); };
    RoadPlanner(road.first, longest_gap_m, plan)
        .run(std::move(road.second), std::ranges::any_of(reversed, is_named));
  }
  for (const auto& [station, cause, detail] : plan.left_out) {
    plan.notes.count("In no corridor, since " + cause,
                     detail.empty() ? station : fmt::format("{}; {}", station, detail));
  }
  return plan;
}

std::string_view road_of(std::string_view corridor) {
  const std::size_t mark = corridor.rfind(kPieceMark);
  const bool is_piece = mark != std::string_view::npos &&
                        corridor.find_first_not_of("-.0123456789", mark + kPieceMark.size()) ==
                            std::string_view::npos;
  return is_piece ? corridor.substr(0, mark) : corridor;
}

bool is_part_of(std::string_view corridor, std::string_view road) {
  return corridor == road || road_of(corridor) == road;
}

}  // namespace tailback
