#include <google/protobuf/reflection.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>

#include <algorithm>
#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cmath>
#include <limits>

#include "proto/wire/json.h"

// Writes the same bytes as Protobuf's own printer, which is many times slower. What is rare is
// still left to that: text that needs escaping, bytes, and Google's well-known types.

namespace tailback {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

void print_by_protobuf(const Message& message, std::string& json) {
  std::string printed;
  const auto status = google::protobuf::util::MessageToJsonString(message, &printed);
  if (!status.ok()) throw std::runtime_error(status.ToString());
  json += printed;
}

template <class Wrapper>
void print_wrapped(const std::string& value, std::string& json) {
  Wrapper wrapper;
  wrapper.set_value(value);
  print_by_protobuf(wrapper, json);
}

void print_quoted(std::string_view plain, std::string& json) {
  json += '"';
  json += plain;
  json += '"';
}

void print_text(std::string_view text, std::string& json) {
  const auto is_plain = [](char c) {
    return c >= ' ' && c <= '~' && c != '"' && c != '\\' && c != '<' && c != '>';
  };
  if (std::ranges::all_of(text, is_plain)) return print_quoted(text, json);
  // An error may quote input that is not UTF-8, which Protobuf refuses to write.
  print_wrapped<google::protobuf::StringValue>(
      boost::locale::conv::utf_to_utf<char>(text.begin(), text.end()), json);
}

/// As printf's %g: with 6 digits for a float and 15 for a double if those give the value back, and
/// otherwise with 9 and 17. The shortest form would be another number to a reader of doubles.
template <class Real>
void print_real(Real value, std::string& json) {
  if (std::isnan(value)) return print_quoted("NaN", json);
  if (std::isinf(value)) return print_quoted(value > 0 ? "Infinity" : "-Infinity", json);
  std::array<char, 32> text{};
  const auto with_digits = [&](int digits) {
    return std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr;
  };
  char* end = with_digits(std::numeric_limits<Real>::digits10);
  Real read = 0;
  std::from_chars(text.begin(), end, read);
  const bool is_tiny_float =
      sizeof value == sizeof(float) && std::fpclassify(value) == FP_SUBNORMAL;
  if (read != value || is_tiny_float) end = with_digits(std::numeric_limits<Real>::max_digits10);
  json.append(text.begin(), end);
}

/// The same for the floats that make up most of an answer, in a third of the time. A float times a
/// power of ten up to 10^12 is exact in a double, so this rounds as printf does.
void print_float(float value, std::string& json) {
  constexpr double kLeastOfSixDigits = 1e5;
  if (!(value >= 1e-3F && value < kLeastOfSixDigits)) return print_real(value, json);
  int decimals = 0;
  double scale = 1;
  for (; value * scale < kLeastOfSixDigits; scale *= 10) ++decimals;
  std::uint32_t digits = std::lrint(value * scale);
  if (static_cast<float>(digits) / static_cast<float>(scale) != value) {
    digits = std::lrint(value * scale * 1000);
    decimals += 3;
  }
  for (; decimals > 0 && digits % 10 == 0; digits /= 10) --decimals;
  std::array<char, 16> text{};
  char* first = text.end();
  for (; digits > 0 || decimals >= 0; digits /= 10) {
    *--first = static_cast<char>('0' + digits % 10);
    if (--decimals == 0) *--first = '.';
  }
  json.append(first, text.end() - first);
}

/// Turns the comma after the last item into the closing bracket.
void close_with(char bracket, std::string& json) {
  if (json.back() == ',') json.pop_back();
  json += bracket;
}

void print_message(const Message& message, std::string& json);

/// `index` counts in a repeated field.
void print_value(const Message& message, const Reflection& reflection, const FieldDescriptor* field,
                 int index, std::string& json) {
  const auto get = [&](auto single, auto repeated) -> decltype(auto) {
    return field->is_repeated() ? (reflection.*repeated)(message, field, index)
                                : (reflection.*single)(message, field);
  };
  using R = Reflection;
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_FLOAT:
      return print_float(get(&R::GetFloat, &R::GetRepeatedFloat), json);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return print_real(get(&R::GetDouble, &R::GetRepeatedDouble), json);
    case FieldDescriptor::CPPTYPE_INT32:
      json += std::to_string(get(&R::GetInt32, &R::GetRepeatedInt32));
      return;
    case FieldDescriptor::CPPTYPE_UINT32:
      json += std::to_string(get(&R::GetUInt32, &R::GetRepeatedUInt32));
      return;
    case FieldDescriptor::CPPTYPE_INT64:
      return print_quoted(std::to_string(get(&R::GetInt64, &R::GetRepeatedInt64)), json);
    case FieldDescriptor::CPPTYPE_UINT64:
      return print_quoted(std::to_string(get(&R::GetUInt64, &R::GetRepeatedUInt64)), json);
    case FieldDescriptor::CPPTYPE_BOOL:
      json += get(&R::GetBool, &R::GetRepeatedBool) ? "true" : "false";
      return;
    case FieldDescriptor::CPPTYPE_ENUM: {
      const int number = get(&R::GetEnumValue, &R::GetRepeatedEnumValue);
      const auto* known = field->enum_type()->FindValueByNumber(number);
      if (known != nullptr) return print_quoted(known->name(), json);
      json += std::to_string(number);
      return;
    }
    case FieldDescriptor::CPPTYPE_STRING: {
      const std::string text = get(&R::GetString, &R::GetRepeatedString);
      if (field->type() == FieldDescriptor::TYPE_STRING) return print_text(text, json);
      return print_wrapped<google::protobuf::BytesValue>(text, json);
    }
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return print_message(field->is_repeated()
                               ? reflection.GetRepeatedMessage(message, field, index)
                               : reflection.GetMessage(message, field),
                           json);
  }
}

/// Each of the API's maps has text for its keys.
void print_map_entry(const Message& entry, std::string& json) {
  print_value(entry, *entry.GetReflection(), entry.GetDescriptor()->map_key(), 0, json);
  json += ':';
  print_value(entry, *entry.GetReflection(), entry.GetDescriptor()->map_value(), 0, json);
}

void print_field(const Message& message, const Reflection& reflection, const FieldDescriptor* field,
                 std::string& json) {
  print_quoted(field->name(), json);
  json += ':';
  if (!field->is_repeated()) {
    print_value(message, reflection, field, 0, json);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_FLOAT) {
    json += '[';
    const auto values = reflection.GetRepeatedFieldRef<float>(message, field);
    for (int i = 0, size = values.size(); i < size; ++i) {
      print_float(values.Get(i), json);
      json += ',';
    }
    close_with(']', json);
  } else {
    const bool is_map = field->is_map();
    json += is_map ? '{' : '[';
    for (int i = 0, size = reflection.FieldSize(message, field); i < size; ++i) {
      is_map ? print_map_entry(reflection.GetRepeatedMessage(message, field, i), json)
             : print_value(message, reflection, field, i, json);
      json += ',';
    }
    close_with(is_map ? '}' : ']', json);
  }
  json += ',';
}

void print_message(const Message& message, std::string& json) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  if (type.well_known_type() != google::protobuf::Descriptor::WELLKNOWNTYPE_UNSPECIFIED)
    return print_by_protobuf(message, json);
  const Reflection& reflection = *message.GetReflection();
  // Protobuf puts optional numbers and texts last, in the order of their field numbers.
  std::vector<const FieldDescriptor*> last;
  json += '{';
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor* field = type.field(i);
    if (field->has_presence() && !reflection.HasField(message, field)) continue;
    field->has_presence() && field->message_type() == nullptr
        ? last.push_back(field)
        : print_field(message, reflection, field, json);
  }
  std::ranges::sort(last, {}, &FieldDescriptor::number);
  for (const FieldDescriptor* field : last) print_field(message, reflection, field, json);
  close_with('}', json);
}

}  // namespace

std::string to_json(const Message& message) {
  std::string json;
  print_message(message, json);
  return json;
}

std::string json_string(std::string_view text) {
  std::string json;
  print_text(text, json);
  return json;
}

}  // namespace tailback
