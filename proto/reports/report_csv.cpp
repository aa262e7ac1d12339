#include <fmt/format.h>

#include "core/text/cells.h"
#include "core/text/rounding.h"
#include "proto/reports/report_text.h"

namespace tailback {
namespace {

class CsvFigures {
 public:
  explicit CsvFigures(const char* header) : text_(header) {}

  /// What goes before the section in each row from now on.
  void set_lead(std::string lead) { lead_ = std::move(lead); }
  void begin(const char* section, const std::string& item) {
    start_ = fmt::format("{}{},{},", lead_, section, to_cell(item));
  }
  void add(std::string_view measure, const auto& value) {
    text_ += fmt::format("{}{},{}\n", start_, measure, value);
  }

  /// A row for each number and text of `message`, but for those that are unset or `in_item`.
  void add_fields(const google::protobuf::Message& message,
                  std::initializer_list<std::string_view> in_item = {}) {
    using Field = google::protobuf::FieldDescriptor;
    const google::protobuf::Reflection& values = *message.GetReflection();
    for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
      const Field* field = message.GetDescriptor()->field(i);
      if (field->is_repeated() || (field->has_presence() && !values.HasField(message, field)) ||
          std::ranges::count(in_item, field->name()) > 0)
        continue;
      const Field::CppType type = field->cpp_type();
      if (type == Field::CPPTYPE_DOUBLE) add(field->name(), values.GetDouble(message, field));
      if (type == Field::CPPTYPE_FLOAT) add(field->name(), values.GetFloat(message, field));
      if (type == Field::CPPTYPE_UINT32) add(field->name(), values.GetUInt32(message, field));
      if (type == Field::CPPTYPE_STRING)
        add(field->name(), to_cell(values.GetString(message, field)));
    }
  }

  const std::string& text() const { return text_; }

 private:
  std::string text_;
  std::string lead_;
  std::string start_;
};

void add_jam_rows(const v1::Jam& jam, CsvFigures& csv) {
  csv.add("id", to_cell(jam.id()));
  csv.add("start_s", jam.start_s());
  csv.add("duration_s", jam.duration_s());
  csv.add("from_m", rounded<0>(jam.from_m()));
  csv.add("to_m", rounded<0>(jam.to_m()));
  csv.add("longest_m", rounded<0>(jam.longest_m()));
  csv.add("lost_veh_h", rounded<1>(jam.lost_veh_h()));
  if (jam.has_usual_lost_veh_h()) {
    csv.add("usual_lost_veh_h", rounded<1>(jam.usual_lost_veh_h()));
    csv.add("comparison", v1::Jam::Comparison_Name(jam.comparison()));
  }
  if (jam.has_possible_incident()) csv.add("marked_s", jam.possible_incident().since_s());
  if (jam.has_verdict()) csv.add("verdict", v1::Verdict::Finding_Name(jam.verdict().finding()));
  if (!jam.verdict().note().empty()) csv.add("note", to_cell(jam.verdict().note()));
}

void add_report_rows(const v1::Report& report, const std::string& lead, CsvFigures& csv) {
  csv.set_lead(lead);
  csv.begin("total", report.corridor());
  csv.add_fields(report, {"corridor"});
  for (const v1::Report::TimeOfDay& each : report.travel_times()) {
    csv.begin("travel_time", time_of_day_text(each.start_s()));
    csv.add_fields(each, {"start_s"});
  }
  for (int rank = 0; const v1::Report::Bottleneck& each : report.bottlenecks()) {
    csv.begin("bottleneck", std::to_string(++rank));
    csv.add_fields(each);
  }
  for (const v1::Report::Availability& each : report.stations()) {
    csv.begin("station", each.station());
    csv.add_fields(each, {"station"});
  }
  // A server of release 0.2 gives none of the rest.
  if (!report.has_counted()) return;
  csv.begin("counted", report.corridor());
  csv.add_fields(report.counted());
  for (const v1::Report::Reliability& each : report.reliability()) {
    each.route().empty() ? csv.begin("reliability", each.period())
                         : csv.begin("route_reliability", each.route() + ':' + each.period());
    csv.add_fields(each, {"route", "period"});
  }
  csv.begin("delay_parts", report.corridor());
  csv.add_fields(report.delay_parts());
  csv.begin("jam_counts", report.corridor());
  csv.add_fields(report.jam_counts());
  for (int rank = 0; const v1::Jam& jam : report.unusual_jams()) {
    csv.begin("unusual_jam", std::to_string(++rank));
    add_jam_rows(jam, csv);
  }
}

void add_both_periods(const v1::Report& report, const std::string& lead, CsvFigures& csv) {
  add_report_rows(report, lead, csv);
  if (report.has_compared()) add_report_rows(report.compared(), lead + "compared_", csv);
}

}  // namespace

std::string report_csv(const v1::Report& report) {
  CsvFigures csv("section,item,measure,value\n");
  add_both_periods(report, "", csv);
  return csv.text();
}

std::string report_csv(const v1::NetworkReport& report) {
  CsvFigures csv("corridor,section,item,measure,value\n");
  for (int rank = 0; const v1::NetworkReport::Bottleneck& each : report.bottlenecks()) {
    csv.set_lead(to_cell(each.corridor()) + ',');
    csv.begin("network_bottleneck", std::to_string(++rank));
    csv.add_fields(each.place());
  }
  for (const v1::Report& each : report.corridors())
    add_both_periods(each, to_cell(each.corridor()) + ',', csv);
  for (const v1::NetworkReport::LeftOut& each : report.left_out()) {
    csv.set_lead(to_cell(each.corridor()) + ',');
    csv.begin("left_out", each.corridor());
    csv.add_fields(each, {"corridor"});
  }
  return csv.text();
}

}  // namespace tailback
