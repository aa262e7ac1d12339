#include <google/protobuf/reflection.h>

#include "proto/wire/convert.h"

// A config message has one field for each key, of the same name, so reflection joins the two.

namespace tailback {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

const FieldDescriptor* field_named(const Message& message, const char* name) {
  const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(name);
  if (field != nullptr) return field;
  throw std::logic_error(fmt::format("{} lacks the config key {}", message.GetTypeName(), name));
}

template <class Section>
void put_section(Section& section, Message& message);

template <class T>
void put(T& value, Message& message, const FieldDescriptor* field) {
  const auto& access = *message.GetReflection();
  if constexpr (kIsOptional<T>) {
    if (value) put(*value, message, field);
  } else if constexpr (std::is_same_v<T, std::vector<double>>) {
    for (const double item : value) access.AddDouble(&message, field, item);
  } else if constexpr (kIsList<T>) {
    for (auto& item : value) put_section(item, *access.AddMessage(&message, field));
  } else if constexpr (NamedEnum<T>) {
    access.SetString(&message, field, std::string(name_of(value)));
  } else if constexpr (std::is_same_v<T, std::string>) {
    access.SetString(&message, field, value);
  } else if constexpr (std::is_same_v<T, bool>) {
    access.SetBool(&message, field, value);
  } else if constexpr (std::is_same_v<T, int>) {
    access.SetInt32(&message, field, value);
  } else if constexpr (std::is_same_v<T, double>) {
    access.SetDouble(&message, field, value);
  } else if (value != T{}) {
    put_section(value, *access.MutableMessage(&message, field));
  }
}

template <class Section>
void put_section(Section& section, Message& message) {
  visit_keys(section, [&](const char* name, auto& value) {
    put(value, message, field_named(message, name));
  });
}

template <class Section>
void take_section(const Message& message, Section& section);

template <class T>
void take(const Message& message, const FieldDescriptor* field, T& value) {
  const auto& access = *message.GetReflection();
  if constexpr (kIsOptional<T>) {
    take(message, field, value.emplace());
  } else if constexpr (std::is_same_v<T, std::vector<double>>) {
    const auto items = access.GetRepeatedFieldRef<double>(message, field);
    for (const double item : items) value.push_back(item);
  } else if constexpr (kIsList<T>) {
    for (int i = 0; i < access.FieldSize(message, field); ++i) {
      take_section(access.GetRepeatedMessage(message, field, i), value.emplace_back());
    }
  } else if constexpr (NamedEnum<T>) {
    value = parse_name<T>(field->name(), access.GetString(message, field));
  } else if constexpr (std::is_same_v<T, std::string>) {
    value = access.GetString(message, field);
  } else if constexpr (std::is_same_v<T, bool>) {
    value = access.GetBool(message, field);
  } else if constexpr (std::is_same_v<T, int>) {
    value = access.GetInt32(message, field);
  } else if constexpr (std::is_same_v<T, double>) {
    value = access.GetDouble(message, field);
  } else {
    take_section(access.GetMessage(message, field), value);
  }
}

template <class Section>
void take_section(const Message& message, Section& section) {
  visit_keys(section, [&](const char* name, auto& value) {
    const FieldDescriptor* field = field_named(message, name);
    if (field->is_repeated() || message.GetReflection()->HasField(message, field)) {
      take(message, field, value);
    }
  });
}

template <class ConfigMessage, class Section>
ConfigMessage message_of(Section section) {
  ConfigMessage message;
  put_section(section, message);
  return message;
}

template <class Section>
Section section_of(const Message& message) {
  Section section;
  take_section(message, section);
  validate(section);
  return section;
}

}  // namespace

v1::SegmentConfig to_proto(const SegmentConfig& config) {
  return message_of<v1::SegmentConfig>(config);
}

SegmentConfig from_proto(const v1::SegmentConfig& message) {
  return section_of<SegmentConfig>(message);
}

v1::CorridorConfig to_proto(const CorridorConfig& config) {
  return message_of<v1::CorridorConfig>(config);
}

CorridorConfig from_proto(const v1::CorridorConfig& message) {
  return section_of<CorridorConfig>(message);
}

}  // namespace tailback
