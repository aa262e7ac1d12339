// The table reader, through the measurements file: each way of saving gives the clean result or an
// error that names the place and the cause.

#include "core/text/table.h"

#include <gmock/gmock.h>

#include <random>
#include <sstream>

#include "core/base/error.h"
#include "core/io/measurements_file.h"
#include "tests/support/process.h"

namespace tailback::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const std::string kHeader =
    "segment,start_s,end_s,inlet_flow_veh_h,outlet_flow_veh_h,outlet_speed_km_h\n";
const std::string kFirst = "Süd,0,30,1200,1320.5,88.25\n";
const std::string kSecond = "Süd,30,60,,960,90\n";
const std::string kClean = kHeader + kFirst + kSecond;

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string latin1(const std::string& text) { return replaced(text, "ü", "\xFC"); }

std::string utf16(const std::string& text, bool big_endian) {
  std::string wide;
  for (const char c : latin1(text))
    wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

std::vector<SegmentMeasurement> read(const std::string& content, const ReadOptions& options = {}) {
  const ScratchDir dir;
  return read_measurements(dir.write("in.csv", content), options);
}

std::string written(std::span<const SegmentMeasurement> rows) {
  std::ostringstream out;
  write_measurements(out, rows);
  return out.str();
}

std::string error_of(const std::string& content, const ReadOptions& options = {}) {
  try {
    return "read as " + written(read(content, options));
  } catch (const InputError& error) {
    return error.what();
  }
}

std::string with_times(std::initializer_list<const char*> intervals) {
  std::string text = kHeader;
  for (const char* interval : intervals) text += std::string("a,") + interval + ",1,1,1\n";
  return text;
}

std::vector<double> starts(const std::string& content, const ReadOptions& options = {}) {
  std::vector<double> times;
  for (const auto& row : read(content, options)) times.push_back(row.measurement.start_s);
  return times;
}

std::string gzipped(const std::string& content) {
  const ScratchDir dir;
  return Process({"/bin/gzip"}, dir.write("plain", content)).wait().out;
}

TEST(Table, EveryWayOfSavingGivesTheCleanResult) {
  const std::string semicolons = replaced(replaced(kClean, ",", ";"), ".", ",");
  const std::map<std::string, std::string> variants{
      {"clean", kClean},
      {"BOM", "\xEF\xBB\xBF" + kClean},
      {"UTF-16LE", "\xFF\xFE" + utf16(kClean, false)},
      {"UTF-16BE", "\xFE\xFF" + utf16(kClean, true)},
      {"UTF-16 without BOM", utf16(kClean, false)},
      {"Windows-1252", latin1(kClean)},
      {"CRLF", replaced(kClean, "\n", "\r\n")},
      {"CR", replaced(kClean, "\n", "\r")},
      {"no last line end", kClean.substr(0, kClean.size() - 1)},
      {"gzip", gzipped(kClean)},
      {"tabs", replaced(kClean, ",", "\t")},
      {"spaces", replaced(replaced(kClean, ",,", ",NA,"), ",", "   ")},
      {"padding", replaced(kClean, ",", " , ")},
      {"decimal commas", semicolons},
      {"dotted thousands", replaced(replaced(semicolons, "1200", "1.200"), "1320", "1.320")},
      {"quoted thousands", replaced(kClean, "1200,1320.5", R"("1,200","1,320.5")")},
      {"quoted decimal commas", replaced(kClean, "1320.5,88.25", R"("1320,5","88,25")")},
      {"null", replaced(kClean, ",,", ",null,")},
      {"title", "Flows by segment, start, end\nsegment,start,end\n\n" + kClean},
      {"empty rows", kHeader + "\n,,,,,\n" + kFirst + "  \n" + kSecond + "\n"},
      {"comment", kHeader + kFirst + "# checked\n" + kSecond},
      {"unsorted and doubled", kHeader + kSecond + kFirst + kSecond},
      {"joined files", kHeader + kFirst + "\xEF\xBB\xBF" + kHeader + kSecond},
      {"other headings, order and an extra column",
       "Note,Outlet Speed (km/h),SEGMENT,StartTime,end_ms, inlet flow [veh/h] ,outlet_flow_vph\n"
       "\"two\nlines, \"\"quoted\"\"\",88.25,Süd,0,30000,1200,1320.5\n,90,Süd,30,60000,,960\n"},
  };
  for (const auto& [name, content] : variants) {
    EXPECT_EQ(error_of(content), "read as " + kClean) << name;
  }
}

TEST(Table, ConvertsUnits) {
  const auto speed_in = [](const char* unit) {
    return read(replaced(kClean, "_km_h", unit))[1].measurement.outlet_speed_km_h.value_or(0);
  };
  EXPECT_DOUBLE_EQ(speed_in("_mph"), 144.84096);
  EXPECT_DOUBLE_EQ(speed_in("_m_s"), 324);
}

TEST(Table, ErrorsNameThePlaceAndTheCause) {
  const std::string zipped = gzipped(kClean);
  const std::string noted = replaced(kHeader, "\n", ",note\n");
  const std::vector<std::pair<std::string, std::string>> cases{
      {replaced(kClean, "960", "9 6"),
       R"(in.csv, line 3, column 5 (outlet_flow_veh_h): "9 6" is not a number)"},
      {replaced(kClean, "960", "inf"), "is not a number"},
      {replaced(kClean, "960", "\"9,5\""), "in a column with decimal points"},
      {replaced(kClean, "88.25", "88,25"), "line 2: 7 cell(s) where 6 are expected"},
      {kClean + "Süd,60,90,12", "line 4: 4 cell(s)"},
      {noted + "a,0,5,1,1,1,\"x\na,5,10,1,1,1,y\"\n", "line 2: a quote opens"},
      {kClean + "Süd,0,30,1,1,1\n", "lines 2 and 4 give different values"},
      {replaced(kClean, "_km_h", "_mach"), "\"outlet_speed_mach\" names no known unit"},
      {replaced(kHeader, "\n", ",inlet_speed\n"), "\"inlet_speed\" names no known unit"},
      {replaced(kHeader, "\n", ",end_s\n"), "columns 3 and 7 both give end_s"},
      {replaced(kClean, "end_s", "stop"), "no column end_s"},
      {replaced(kHeader, ",", ";") + "a;0;5;1.200;900;80\n", "decimals or thousands"},
      {with_times({"01/02/2024 08:00,01/02/2024 08:01"}), "give --date-order"},
      {with_times({"2024-02-30 08:00,2024-02-30 08:01"}), "neither seconds nor a date"},
      {with_times({"0,2024-02-03 08:01"}), "mixes dates with plain seconds"},
      {zipped.substr(0, zipped.size() - 12), "gzip data is cut short"},
      {"PK\3\4....", "a zip archive"},
      {"a,b\n1,2\n", "not a measurements file"},
      {kHeader, "no rows"},
      {"", "empty"},
  };
  for (const auto& [content, cause] : cases) EXPECT_THAT(error_of(content), HasSubstr(cause));
}

TEST(Table, OptionsSettleWhatIsAmbiguous) {
  const std::string german = replaced(kHeader, ",", ";") + "\xC4;0;5;1.200;900;80\n";
  const auto rows = read(german, {.decimal_mark = DecimalMark::kComma, .encoding = "CP1251"});
  EXPECT_EQ(rows[0].measurement.inlet_flow_veh_h, 1200);
  EXPECT_EQ(rows[0].segment, "Д");
  EXPECT_THAT(starts(with_times({"01/02/1970,02/02/1970"}), {.date_order = DateOrder::kDayFirst}),
              ElementsAre(31 * 86400));
}

TEST(Table, ReadsDates) {
  for (const std::string date :
       {"2022-04-13T14:30:00Z", "2022-04-13 14:30", "2022-04-13T16:30:00.000+02:00",
        "20220413T073000-0700", "13.04.2022 14:30:00", "04/13/2022 2:30:00 PM", "13/4/2022 14:30",
        "13-Apr-2022 14:30", "\"April 13, 2022 14:30 UTC\""}) {
    EXPECT_THAT(starts(with_times({(date + ",2023-01-01").c_str()})), ElementsAre(1649860200))
        << date;
  }
  // The second row shows that the day comes first.
  EXPECT_THAT(starts(with_times({"02/01/1970,03/01/1970", "13/01/1970,14/01/1970"})),
              ElementsAre(86400, 12 * 86400));
}

TEST(Table, FollowsTheRowsThroughTheRepeatedHour) {
  const ReadOptions dutch{.time_zone = "Europe/Amsterdam"};
  constexpr double kMidnightUtc = 1667088000;
  const std::string night =
      with_times({"2022-10-30 01:59,2022-10-30 02:00", "2022-10-30 02:00,2022-10-30 02:01",
                  "2022-10-30 02:59,2022-10-30 02:00", "2022-10-30 02:00,2022-10-30 02:01",
                  "2022-10-30 02:59,2022-10-30 03:00"});
  EXPECT_THAT(starts(night, dutch),
              ElementsAre(kMidnightUtc - 60, kMidnightUtc, kMidnightUtc + 3540, kMidnightUtc + 3600,
                          kMidnightUtc + 7140));
  for (const auto& row : read(night, dutch)) EXPECT_EQ(row.measurement.duration(), 60);

  EXPECT_THAT(error_of(night + "a,2022-10-30 02:30,2022-10-30 02:31,1,1,1\n", dutch),
              HasSubstr("comes twice"));
  EXPECT_THAT(error_of(with_times({"2022-03-27 02:30,2022-03-27 02:31"}), dutch),
              HasSubstr("skip"));
  EXPECT_THAT(error_of(kClean, {.time_zone = "Mars"}), HasSubstr("not a time zone"));
}

TEST(Table, LinesSurviveBlockBoundaries) {
  // Rows of 3 characters and of 6 bytes put a boundary at each place in a row.
  for (const bool wide : {false, true}) {
    std::string text = "n,m\r\n";
    for (int i = 0; i < 300'000; ++i) text += "7\r\n";
    const ScratchDir dir;
    LineReader lines(dir.write("long", wide ? utf16(text, false) : text));
    int sevens = 0;
    while (const auto line = lines.next()) sevens += *line == "7" ? 1 : 0;
    EXPECT_EQ(sevens, 300'000);
    EXPECT_EQ(lines.line_number(), 300'001);
  }
}

TEST(Table, IdsAreNoFormulasAndValuesReadBackExactly) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> any(0, 9000);
  std::vector<SegmentMeasurement> rows;
  for (const char* id : {"=1+1", "+a", "-b", "@c", "'d", " =e", "f,\"g\"", "h;=i", "NA", "#1"}) {
    const double start_s = 1.7e9 + 0.1 * static_cast<double>(rows.size());
    rows.push_back({id, {start_s, start_s + 0.1, any(random), {}, any(random), 1e-7}});
    rows.back().measurement.ramp_flow_veh_h[rows.size() % 2 ? "On_flow 3" : "x,y"] = any(random);
  }
  const std::string text = written(rows);
  EXPECT_THAT(text, testing::Not(testing::ContainsRegex("\n\"? *[-=+@]")));
  const auto back = read(text);
  ASSERT_EQ(back.size(), rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    EXPECT_EQ(back[i].segment, rows[i].segment);
    EXPECT_EQ(back[i].measurement, rows[i].measurement);
  }
}

TEST(Table, DamagedBytesGiveRowsOrAnInputError) {
  std::mt19937 random(2);
  constexpr std::string_view kBytes = ",;\t\"\r\n .-e9\xFF\xC3#";
  int refused = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string text = kClean;
    for (int i = 0; i < 3; ++i) text[random() % text.size()] = kBytes[random() % kBytes.size()];
    const std::string outcome = error_of(text);
    if (outcome.starts_with("read as")) continue;
    ++refused;
    EXPECT_THAT(outcome, HasSubstr("in.csv"));
  }
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace tailback::test
