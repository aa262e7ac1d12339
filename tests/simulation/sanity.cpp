#include "tests/simulation/sanity.h"

#include <google/protobuf/util/message_differencer.h>

#include <cmath>
#include <unordered_map>

#include "tailback/v1/outlook.pb.h"
#include "tailback/v1/service.pb.h"

namespace tailback::test {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

struct Range {
  double low = -1e12;
  double high = 1e12;
};

Range range_by_name(const std::string& name) {
  if (name == "tail_speed_km_h") return {-400, 400};
  if (name.ends_with("_km_h")) return {0, 400};

  if (name.ends_with("_veh_km")) return {0, 1500};
  if (name.ends_with("flow_veh_h")) return {0, 100'000};
  if (name.ends_with("share") && name != "net_inflow_share") return {0, 1};
  for (const char* end : {"_veh_h", "travel_time_s", "shortest_s", "longest_s", "duration_s",
                          "length_m", "longest_m", "queued_m", "vehicles", "vehicle_km",
                          "vehicle_h", "mean_s", "p95_s", "age_s", "usual_s", "usual_days"}) {
    if (name.ends_with(end)) return {0, 1e12};
  }
  return {};
}

template <class Number>
void require_in_range(const Message& message, const FieldDescriptor& field, const Number* values,
                      int count) {
  static std::unordered_map<const FieldDescriptor*, Range> ranges;
  if (!ranges.contains(&field)) ranges[&field] = range_by_name(field.name());
  const auto [low, high] = ranges[&field];
  const bool may_have_gaps =
      field.is_repeated() && message.GetDescriptor() == v1::Picture::descriptor();
  for (const Number* value = values; value < values + count; ++value) {
    if ((*value >= low && *value <= high) || (may_have_gaps && std::isnan(*value))) continue;
    require(false, "{} is {} in {:.1500}", field.full_name(), *value, message.ShortDebugString());
  }
}

}  // namespace

void require_sane(const Message& message) {
  if (const auto* probe = dynamic_cast<const v1::ProbeSpeed*>(&message))
    require(probe->from_m() < probe->to_m(), "a vehicle's place is served");
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    const bool is_message = field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE;
    const bool is_float = field->cpp_type() == FieldDescriptor::CPPTYPE_FLOAT;
    if (is_message && field->is_repeated()) {
      for (int i = 0; i < reflection.FieldSize(message, field); ++i)
        require_sane(reflection.GetRepeatedMessage(message, field, i));
    } else if (is_message) {
      require_sane(reflection.GetMessage(message, field));
    } else if (is_float && field->is_repeated()) {
      std::vector<float> values(reflection.FieldSize(message, field));
      for (int i = 0; float& value : values)
        value = reflection.GetRepeatedFloat(message, field, i++);
      require_in_range(message, *field, values.data(), static_cast<int>(values.size()));
    } else if (is_float ||
               (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE && !field->is_repeated())) {
      const double value =
          is_float ? reflection.GetFloat(message, field) : reflection.GetDouble(message, field);
      require_in_range(message, *field, &value, 1);
    }
  }
}

void require_same(const Message& a, const Message& b, std::string_view what, double share,
                  double margin) {
  if (a.SerializeAsString() == b.SerializeAsString()) return;
  google::protobuf::util::DefaultFieldComparator numbers;
  numbers.set_treat_nan_as_equal(true);
  numbers.set_float_comparison(google::protobuf::util::DefaultFieldComparator::APPROXIMATE);
  numbers.SetDefaultFractionAndMargin(share, margin);
  std::string report;
  google::protobuf::util::MessageDifferencer differencer;
  differencer.set_field_comparator(&numbers);
  differencer.set_message_field_comparison(google::protobuf::util::MessageDifferencer::EQUIVALENT);
  differencer.ReportDifferencesToString(&report);
  const bool is_same = differencer.Compare(a, b);
  require(is_same, "{} differs:\n{}", what, report.substr(0, 1500));
}

}  // namespace tailback::test
