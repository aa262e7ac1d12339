#include "tests/core/feeds/datex_rig.h"

// The elements that change what a value means.

namespace tailback::test::datex {
namespace {

using testing::ElementsAre;

std::string rate(double veh_h) { return tag("vehicleFlow", tag("vehicleFlowRate", veh_h)); }
std::string mean_speed(double km_h) { return tag("averageVehicleSpeed", tag("speed", km_h)); }
std::string of(const std::string& vehicles) {
  return tag("forVehiclesWithCharacteristicsOf", vehicles);
}
std::string of_type(const std::string& type) { return of(tag("vehicleType", type)); }
std::string length(const std::string& comparison, double metres) {
  return tag("lengthCharacteristic",
             tag("comparisonOperator", comparison) + tag("vehicleLength", metres));
}

StationReading at_noon(const std::string& id, double flow_veh_h, std::optional<double> speed_km_h) {
  return {"", id, kNoon, kNoon + 60, kAllLanes, {}, flow_veh_h, speed_km_h};
}

TEST_F(Datex, ValuesThatNameTheirClassMakeATotalOnlyIfTheyCoverAllVehicles) {
  const auto total = [&](const std::string& values) {
    return totals(model(site("s", values))).at(0);
  };
  const std::string lorries =
      value(1, of_type("lorry") + rate(300)) + value(2, of_type("lorry") + mean_speed(50));
  const std::string cars =
      value(3, of_type("car") + rate(900)) + value(4, of_type("car") + mean_speed(100));
  EXPECT_EQ(total(lorries + cars + flow(5, 1260) + speed(6, 91)), at_noon("s", 1260, 91));
  EXPECT_EQ(total(lorries + cars), at_noon("s", 1200, 80));
  EXPECT_THAT(notes, HasSubstr("classes of vehicle are added up"));
  EXPECT_EQ(total(lorries + flow(5, 1260)), at_noon("s", 1260, {}));
  EXPECT_THAT(notes, HasSubstr("only some classes"));
  EXPECT_EQ(total(lorries).flow_veh_h, std::nullopt);

  const std::string shortest = value(1, of(length("lessThan", 5.6)) + rate(600));
  const std::string middle = value(
      2, of(length("greaterThanOrEqualTo", 5.6) + length("lessThanOrEqualTo", 12.2)) + rate(120));
  const std::string longest = value(3, of(length("greaterThan", 12.2)) + rate(60));
  const std::string overlapping = value(4, of(length("greaterThan", 7)) + rate(150));
  EXPECT_EQ(total(shortest + middle + longest + overlapping).flow_veh_h, 780);
  EXPECT_EQ(total(shortest + longest).flow_veh_h, std::nullopt);
  const auto lorries_by = [](int index, const char* comparison) {
    return value(index, of(tag("vehicleType", "lorry") + length(comparison, 12)) + rate(60));
  };
  EXPECT_EQ(total(lorries_by(1, "lessThan") + lorries_by(2, "greaterThanOrEqualTo")).flow_veh_h,
            std::nullopt);

  const auto extended = [](int index, const std::string& word) {
    return value(index,
                 of(tag("vehicleType", "_extended", "_extendedValue='" + word + "'")) + rate(60));
  };
  EXPECT_EQ(total(cars + extended(5, "camper") + extended(6, "tractor")).flow_veh_h, 1020);
}

TEST_F(Datex, TypesOfVehicleAreAddedUpOnceEach) {
  const auto types = [](const char* one, const char* other) {
    return of(tag("vehicleType", one) + tag("vehicleType", other));
  };
  const std::string values =
      value(1, types("van", "car") + rate(1800)) + value(2, types("lorry", "bus") + rate(200)) +
      value(3, of_type("lorry") + rate(150)) + value(4, of(tag("loadType", "fuel")) + rate(20));
  EXPECT_EQ(totals(model(site("s", values))).at(0).flow_veh_h, 2000);
}

TEST_F(Datex, NotANumberIsAMissingValue) {
  EXPECT_THAT(totals(model(site(
                  "s", flow(1, 600) + value(2, tag("averageVehicleSpeed", tag("speed", "NaN")))))),
              ElementsAre(at_noon("s", 600, {})));
}

TEST_F(Datex, ElaboratedValuesAtOneDistanceAreOfOneSiteOnlyOnOneCarriageway) {
  const auto on = [](const char* carriageway, std::initializer_list<const char*> lanes,
                     double veh_h) {
    std::string place = tag("carriageway", carriageway) + along(100, kAligned);
    for (const char* lane : lanes) place += tag("lane", lane);
    return tag("elaboratedData", tag("basicData", tag("pertinentLocation", place) + rate(veh_h)));
  };
  const std::string main =
      tag("timeDefault", "2024-07-01T12:00:00Z") + on("mainCarriageway", {"lane1", "lane2"}, 2000);
  std::vector<double> flows;
  for (const StationReading& total :
       totals(model(main + on("parallelCarriageway", {"lane1"}, 900) + on("exitSlipRoad", {}, 300) +
                    on("entrySlipRoad", {}, 200))))
    flows.push_back(total.flow_veh_h.value_or(0));
  EXPECT_THAT(flows, ElementsAre(2000, 900, 300, 200));
  expect_error(model(main + on("mainCarriageway", {"lane3"}, 900)), "some of the lanes together");
}

TEST_F(Datex, WhatIsNoMeasuredTrafficIsLeftOutByName) {
  const auto marked = [](const std::string& mark) {
    return tag("measuredValue", mark + tag("basicData", rate(600)), "index='1'");
  };
  const std::vector<std::pair<std::string, std::string>> cases{
      {marked(tag("forecast", "true")), "forecast"},
      {marked(tag("locationCharacteristicsOverride", tag("reversedFlow", "true"))), "reversedFlow"},
      {marked(tag("validity", tag("validityStatus", "suspended"))), "validityStatus"},
      {marked(tag("measurementEquipmentFault", "")), "errors"},
      {marked(tag("physicalQuantityFault", "")), "errors"},
      {marked(tag("source", tag("reliable", "false"))), "errors"},
      {value(1, tag("vehicleFlow", tag("vehicleFlowRate", 9), "supplierCalculatedDataQuality='0'")),
       "errors"},
      {value(1, tag("pcuFlow", tag("pcuFlowRate", 600))), "pcuFlow"},
      {value(1, tag("normallyExpectedFlow", tag("vehicleFlowRate", 600))), "normallyExpectedFlow"},
      {value(1, tag("annualAverageDailyTraffic", tag("vehicleFlowRate", 600))), "annualAverage"},
      {value(1, tag("speedPercentile", tag("speed", 130))), "speedPercentile"}};
  for (const auto& [odd, name] : cases) {
    const StationReading total = totals(model(site("s", odd + speed(2, 90)))).at(0);
    EXPECT_EQ(total.flow_veh_h, std::nullopt) << odd;
    EXPECT_EQ(total.speed_km_h, 90) << odd;
    EXPECT_THAT(notes, testing::ContainsRegex("Left out: .*" + name));
  }
}

TEST_F(Datex, AnExerciseIsRefusedAndAMeanOfAnotherKindIsToldOf) {
  const std::string median = value(1, tag("averageVehicleSpeed", tag("speed", 90),
                                          "computationalMethod='medianOfSamplesInATimePeriod'"));
  const std::string text = model(tag("informationStatus", "technicalExercise") + site("s", median));
  expect_error(text, "informationStatus is \"technicalExercise\"");
  options.take_test_data = true;
  EXPECT_EQ(totals(text).at(0).speed_km_h, 90);
  EXPECT_THAT(notes, HasSubstr("s: medianOfSamples"));
}

TEST_F(Datex, AValuesOwnLaneTimeAndPeriodOverrideTheTables) {
  use_sites({model(record("s", channel(1, "Flow", "lane1")))});
  const std::string own =
      tag("measuredValue",
          tag("locationCharacteristicsOverride", tag("measurementLanesOverride", "lane2")) +
              tag("basicData", tag("measurementOrCalculationPeriod", 30) +
                                   tag("measurementOrCalculationTime", "2024-07-01T12:05:00Z") +
                                   rate(600)),
          "index='1'");
  EXPECT_THAT(read(model(site("s", own))).readings,
              ElementsAre(StationReading{"", "s", kNoon + 300, kNoon + 330, 2, {}, 600}));
}

TEST_F(Datex, EachPartOfATimeProfileHasItsOwnTime) {
  const auto part = [](int minute, double veh_h) {
    const std::string period = tag("startOfPeriod", fmt::format("2024-07-01T12:0{}:00Z", minute)) +
                               tag("endOfPeriod", fmt::format("2024-07-01T12:0{}:00Z", minute + 1));
    return tag("basicData",
               tag("measurementOrCalculationTime", tag("period", period)) + rate(veh_h));
  };
  EXPECT_THAT(read(model(site("s", tag("physicalQuantity", part(0, 600) + part(1, 660))))).readings,
              ElementsAre(at_noon("s", 600, {}),
                          StationReading{"", "s", kNoon + 60, kNoon + 120, kAllLanes, {}, 660}));
}

TEST_F(Datex, ElaboratedValuesAreGatheredByTheirLocation) {
  const auto elaborated = [](const std::string& id, const std::string& content,
                             const std::string& mark = "") {
    const std::string place =
        tag("pertinentLocation", tag("predefinedLocationReference", "", "id='" + id + "'"));
    return tag("elaboratedData", mark + tag("basicData", place + content));
  };
  const std::string header = tag("periodDefault", 60) + tag("timeDefault", "2024-07-01T12:00:00Z");
  const std::string values = elaborated("a", rate(1500)) + elaborated("b", rate(900)) +
                             elaborated("a", mean_speed(104)) +
                             elaborated("b", mean_speed(30), tag("forecast", "true"));
  EXPECT_THAT(totals(model(header + values)),
              ElementsAre(at_noon("a", 1500, 104), at_noon("b", 900, {})));
  expect_error(model(tag("forecastDefault", "true") + header + values), "marked by forecast");

  use_sites({model(tag("predefinedLocation", along(100, kAligned), "id='a'") +
                   tag("predefinedLocationContainer", along(900, kAligned), "id='b'"))});
  options.lanes = 2;
  EXPECT_EQ(corridors_in(read(model(header + values))).at(0).stations,
            (std::vector<StationConfig>{{"a", 100, 2}, {"b", 900, 2}}));
}

TEST_F(Datex, VersionOneHasItsIdAndNumbersAsPlainText) {
  const auto plain = [](int index, const char* name, double number) {
    return tag("measuredValue", tag("basicDataValue", tag(name, number)),
               fmt::format("index='{}'", index));
  };
  EXPECT_THAT(
      read(model(tag("siteMeasurements", tag("measurementSiteReference", "DET_1") +
                                             tag("measurementTimeDefault", "2024-07-01T12:00:00Z") +
                                             plain(0, "averageVehicleSpeed", 97) +
                                             plain(1, "vehicleFlow", 1260) +
                                             plain(2, "occupancy", 7))))
          .readings,
      ElementsAre(StationReading{"", "DET_1", kNoon, kNoon + 60, kAllLanes, {}, 1260, 97, 7}));
}

TEST_F(Datex, ValuesMayPlaceTheirSiteAndTakeThePublicationsTime) {
  std::string sites = tag("publicationTime", "2024-07-01T12:01:00Z");
  for (const int metres : {2000, 2700}) {
    const std::string place = along(metres, tag("alertCDirectionCoded", "negative"));
    sites += tag("siteMeasurements",
                 fmt::format("<measurementSiteReference id='at{}'/>", metres) +
                     value(1, tag("pertinentLocation", place) + mean_speed(95)) +
                     value(2, tag("measurementOrCalculationPeriod", 3600) + rate(2100)));
  }
  options.lanes = 2;
  const Feed feed = read(model(sites));
  EXPECT_EQ(feed.readings.at(0), at_noon("at2000", 2100, 95));
  EXPECT_THAT(notes, HasSubstr("end at the publicationTime"));
  EXPECT_EQ(corridors_in(feed).at(0).stations,
            (std::vector<StationConfig>{{"at2700", 2700, 2}, {"at2000", 2000, 2}}));
}

TEST_F(Datex, TheDeclaredEncodingIsHonouredAndAnAssumedOneIsToldOf) {
  const auto id_in = [&](const std::string& declaration, const std::string& id) {
    return read("<?xml version='1.0'" + declaration + "?>" + model(site(id, flow(1, 60))))
        .stations.at(0)
        .id;
  };
  std::string assumed;
  how.on_assumed_encoding = [&](const std::string& example) { assumed = example; };
  EXPECT_EQ(id_in(" encoding='windows-1250'", "\x9A\x9D"), "šť");
  EXPECT_EQ(id_in(" encoding=\"ISO-8859-2\"", "\xB9\xBB"), "šť");
  EXPECT_EQ(id_in(" encoding='ISO-8859-1'", "\xE9"), "é");
  EXPECT_EQ(assumed, "");
  EXPECT_EQ(id_in("", "\xE8"), "è");
  EXPECT_THAT(assumed, HasSubstr("è"));
  expect_error("<?xml version='1.0' encoding='runes'?><a/>", "cannot decode RUNES");
  how.encoding = "Windows-1250";
  EXPECT_EQ(id_in(" encoding='ISO-8859-1'", "\xE8"), "č");
}

}  // namespace
}  // namespace tailback::test::datex
