#pragma once

#include <gmock/gmock.h>

#include "core/feeds/corridor_plan.h"
#include "core/feeds/sites.h"
#include "core/feeds/totals.h"
#include "tests/support/files.h"

namespace tailback::test {

inline auto near(double value) { return testing::Optional(testing::DoubleNear(value, 0.01)); }

inline std::string text_of(const FeedNotes& notes) {
  std::string text;
  for (const FeedNote& note : notes.all()) text += note.line() + '\n';
  return text;
}

/// Reads feeds and site tables from text.
class FeedRig : public testing::Test {
 protected:
  const Sites& use_sites(const std::vector<std::string>& texts) {
    std::vector<SiteFile> files;
    files.reserve(texts.size());
    for (const std::string& text : texts) {
      files.push_back({dir.write("sites" + std::to_string(files.size()), text)});
    }
    options.sites = std::make_shared<Sites>(read_sites(files));
    return *options.sites;
  }

  std::vector<FeedStation> site_stations() const {
    std::vector<FeedStation> stations;
    for (const auto& entry : options.sites->stations) stations.push_back(entry.second);
    return stations;
  }

  /// Each corridor that the site tables make, as "road: first second".
  std::vector<std::string> planned(const std::vector<std::string>& reversed = {}) {
    const CorridorPlan plan = plan_corridors(site_stations(), kUsualGapM, reversed);
    notes = text_of(options.sites->notes) + text_of(plan.notes);
    std::vector<std::string> orders;
    for (const CorridorConfig& corridor : plan.corridors) {
      std::string& order = orders.emplace_back(corridor.id + ':');
      for (const StationConfig& station : corridor.stations) order += ' ' + station.id;
    }
    return orders;
  }

  Feed read(const std::string& text) {
    Feed feed = read_feed(dir.write("feed", text), how, options);
    notes = text_of(feed.notes);
    return feed;
  }

  std::vector<StationReading> totals(const std::string& text) {
    return station_totals(read(text).readings);
  }

  void expect_error(const std::string& text, const std::string& cause) {
    EXPECT_THAT([&] { read(text); }, testing::ThrowsMessage<InputError>(testing::HasSubstr(cause)));
  }

  ScratchDir dir;
  ReadOptions how;
  FeedOptions options;
  /// Of the last feed or plan.
  std::string notes;
};

}  // namespace tailback::test
