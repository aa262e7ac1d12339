#include "server/engine/config_changes.h"

#include <fmt/format.h>
#include <google/protobuf/text_format.h>

#include <map>

namespace tailback::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

/// By key, such as `wait_s` or `station "mill"`. A list without ids is one value.
std::map<std::string, std::string> values_by_key(const Message& config) {
  const google::protobuf::Reflection& reflection = *config.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(config, &fields);
  std::map<std::string, std::string> values;
  for (const FieldDescriptor* field : fields) {
    if (!field->is_repeated()) {
      google::protobuf::TextFormat::PrintFieldValueToString(config, field, -1,
                                                            &values[field->name()]);
      continue;
    }
    for (int i = 0; i < reflection.FieldSize(config, field); ++i) {
      const Message& item = reflection.GetRepeatedMessage(config, field, i);
      const FieldDescriptor* id = item.GetDescriptor()->FindFieldByName("id");
      values[id == nullptr ? field->name()
                           : fmt::format("{} {:?}", field->name(),
                                         item.GetReflection()->GetString(item, id))] +=
          item.SerializeAsString() + '\n';
    }
  }
  return values;
}

std::string differences(const Message& before, const Message& after) {
  constexpr std::size_t kMostNamed = 20;
  std::map<std::string, std::string> old = values_by_key(before);
  std::vector<std::string> found;
  for (const auto& [key, value] : values_by_key(after)) {
    const auto was = old.extract(key);
    if (was && was.mapped() == value) continue;
    const bool is_plain = value.find('\n') == std::string::npos && !value.empty();
    found.push_back(is_plain ? fmt::format("{} is now {}", key, value)
                             : fmt::format("{} {}", key, was ? "changed" : "added"));
  }
  for (const auto& [key, value] : old) found.push_back(key + " removed");
  if (found.empty()) return "its lists are in another order";
  const std::size_t more = found.size() - std::min(found.size(), kMostNamed);
  found.resize(found.size() - more);
  if (more > 0) found.push_back(fmt::format("and {} more", more));
  return fmt::to_string(fmt::join(found, ", "));
}

template <class Config>
std::optional<std::string> change_of(const char* kind, const std::string* stored,
                                     const Config& config) {
  if (stored == nullptr) return fmt::format("{} {:?} created", kind, config.id());
  if (*stored == config.SerializeAsString()) return std::nullopt;
  Config before;
  before.ParseFromString(*stored);
  return fmt::format("{} {:?} updated: {}", kind, config.id(), differences(before, config));
}

}  // namespace

std::optional<std::string> change_by(const v1::Command& put, const Board& board) {
  if (put.has_put_segment()) {
    const Board::Entry* entry = board.find(put.put_segment().id());
    return change_of("segment", entry == nullptr ? nullptr : &entry->segment.config,
                     put.put_segment());
  }
  const auto found = board.corridors().find(put.put_corridor().id());
  return change_of("corridor",
                   found == board.corridors().end() ? nullptr : &found->second.stored.config,
                   put.put_corridor());
}

}  // namespace tailback::server
