#include "core/feeds/sites.h"

#include <filesystem>

#include "core/base/checks.h"
#include "core/feeds/feed_values.h"
#include "core/feeds/internal/formats.h"

namespace tailback {
namespace {

XmlRecords site_records(Sites& sites, std::vector<SumoLoop>& loops) {
  const auto datex = [&sites](const XmlNode& node) { read_datex_site(node, sites); };
  const auto sumo = [&loops](const XmlNode& node) { loops.push_back(read_sumo_loop(node)); };
  return {{"measurementSiteRecord", datex},
          {"measurementSite", datex},
          {"corridor", [&sites](const XmlNode& node) { read_iris_corridor(node, sites); }},
          {"inductionLoop", sumo},
          {"e1Detector", sumo}};
}

/// Returns whether the file had any record.
bool read_xml_sites(Table& table, Sites& sites) {
  std::vector<SumoLoop> loops;
  XmlRecords records = site_records(sites, loops);
  bool any = false;
  for (auto& entry : records) {
    entry.second = [&, read = entry.second](const XmlNode& node) {
      any = true;
      try {
        read(node);
      } catch (const InvalidField& error) {
        sites.notes.count(kOddSite, fmt::format("{}, line {}, {:?}: {}", table.name(), node.line,
                                                node.attribute("id"), error.what()));
      }
    };
  }
  read_xml(table, records);
  place_sumo_loops(std::move(loops), sites);
  return any;
}

/// Reads up to the first record of any kind.
bool xml_holds_sites(Table& table) {
  Sites unused;
  std::vector<SumoLoop> loops;
  XmlRecords records = site_records(unused, loops);
  std::optional<bool> answer;
  for (auto& entry : records) entry.second = [&](const XmlNode&) { answer = true; };
  for (const char* name : {"siteMeasurements", "traffic_sample", "interval"}) {
    records[name] = [&](const XmlNode&) { answer = answer.value_or(false); };
  }
  read_xml(table, records, [&] { return answer.has_value(); });
  return answer.value_or(false);
}

/// The column mapping is the feed's.
ReadOptions for_sites(ReadOptions read, const std::string& name) {
  read.columns.clear();
  read.name = name;
  return read;
}

}  // namespace

void update(FeedStation& known, const FeedStation& news) {
  known.id = news.id;
  if (news.lanes > 0) known.lanes = std::min(news.lanes, kMostFeedLanes);
  if (!news.road.empty()) known.road = news.road;
  if (news.position_m) known.position_m = std::round(*news.position_m * 100) / 100;
  if (news.direction_known) {
    known.direction_known = true;
    known.counts_down = news.counts_down;
  }
  // Tables put a site that was never surveyed at 0, 0.
  const double north = std::abs(news.latitude.value_or(0));
  const double east = std::abs(news.longitude.value_or(0));
  if (news.latitude && news.longitude && north + east > 0 && north <= 90 && east <= 180) {
    known.latitude = news.latitude;
    known.longitude = news.longitude;
  }
  if (news.ramp) known.ramp = news.ramp;
  if (news.position_m || !news.unfit.empty()) known.unfit = news.unfit;
  if (!news.detectors.empty()) known.detectors = news.detectors;
}

void Sites::describe(const FeedStation& station) {
  require_id("the station's id", station.id);
  for (const DetectorConfig& detector : station.detectors) {
    require_id("a detector's id", detector.id);
    require_range("a detector's lane", detector.lane, 1, kMostFeedLanes);
  }
  FeedStation& known = stations[station.id];
  if (!station.detectors.empty()) {
    for (const DetectorConfig& replaced : known.detectors) {
      std::string& home = detectors[replaced.id].station;
      if (home == station.id) home.clear();
    }
  }
  update(known, station);
  for (const DetectorConfig& detector : station.detectors) detectors[detector.id] = detector;
  for (const DetectorConfig& detector : known.detectors) {
    known.lanes = std::max(known.lanes, detector.lane);
  }
}

void Sites::overlay(const Sites& others) {
  for (const auto& [id, station] : others.stations) describe(station);
  for (const auto& [id, detector] : others.detectors) detectors[id] = detector;
  for (const auto& [id, site] : others.datex) datex[id] = site;
  notes.add(others.notes);
}

void Sites::adopt(std::span<const CorridorConfig> corridors) {
  for (const CorridorConfig& corridor : corridors) {
    std::map<std::string, std::vector<DetectorConfig>> by_station;
    for (const DetectorConfig& each : corridor.detectors) by_station[each.station].push_back(each);
    for (auto& [id, its_detectors] : by_station) {
      FeedStation news{.id = id, .detectors = std::move(its_detectors)};
      const auto station = std::ranges::find(corridor.stations, id, &StationConfig::id);
      if (station != corridor.stations.end()) news.lanes = station->lanes;
      const auto ramp = std::ranges::find(corridor.ramps, id, &RampConfig::id);
      if (ramp != corridor.ramps.end()) news.ramp = ramp->kind;
      describe(news);
    }
  }
}

void assume_direction(FeedStation& station, const FeedOptions& options) {
  if (station.direction_known || !options.positions_fall) return;
  station.direction_known = station.counts_down = true;
}

Sites read_sites(std::span<const SiteFile> files, const ReadOptions& read) {
  Sites sites;
  SiteTables tables;
  for (const SiteFile& file : files) {
    Table table(file.path, for_sites(read, file.name));
    if (is_xml(table)) {
      if (read_xml_sites(table, sites)) continue;
    } else if (find_pems_metadata(table)) {
      read_pems_metadata(table, sites);
      continue;
    } else if (SiteTables::find_header(table)) {
      tables.read(table, sites.notes);
      continue;
    }
    table.fail_file(
        "no site table: neither DATEX II sites, PeMS metadata, IRIS's config, SUMO's "
        "inductionLoop elements nor a table with station and detector or position_m");
  }
  tables.finish(sites);
  return sites;
}

bool is_site_table(const std::string& path, const ReadOptions& read) {
  std::error_code missing;
  if (!std::filesystem::is_regular_file(path, missing)) return false;
  try {
    Table table(path, for_sites(read, ""));
    if (is_xml(table)) return xml_holds_sites(table);
    if (find_pems_metadata(table)) return true;
    const auto is_mapped = [&](const auto& column) {
      return table.find(normal_name(column.second)).has_value();
    };
    return SiteTables::find_header(table) && !has_readings_columns(table) &&
           (read.columns.empty() || !std::ranges::all_of(read.columns, is_mapped));
  } catch (const InputError&) {
    return false;
  }
}

std::vector<std::string> files_at(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (!fs::is_directory(path, error)) return {path};
  std::vector<std::string> files;
  for (fs::directory_iterator entry(path, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    const bool unfinished = name.ends_with(".tmp") || name.ends_with(".part");
    std::error_code gone;
    if (entry->is_regular_file(gone) && !name.starts_with('.') && !unfinished) {
      files.push_back(entry->path());
    }
  }
  if (error) throw InputError(fmt::format("cannot read {}: {}", path, error.message()));
  std::ranges::sort(files);
  return files;
}

}  // namespace tailback
