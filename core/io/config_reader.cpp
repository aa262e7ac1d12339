#include <toml++/toml.h>

#include <cmath>
#include <filesystem>
#include <map>
#include <set>

#include "core/io/config_file.h"
#include "core/io/geojson_line.h"
#include "core/text/small_file.h"
#include "core/text/suggestion.h"

namespace tailback {
namespace {

[[noreturn]] void fail(const toml::source_region& where, std::string_view problem) {
  throw InputError(
      fmt::format("{}:{}: {}", where.path ? *where.path : "config", where.begin.line, problem));
}

template <class T>
void read_value(const toml::node& node, const std::string& name, T& value);

/// A corridor's `line` may name a GeoJSON file, from the config's own folder.
void read_line_file(const toml::node& node, CorridorConfig& corridor) {
  const auto& config = node.source().path;
  const std::string path =
      std::filesystem::path(config ? *config : "").parent_path() / node.value_or(std::string());
  try {
    std::error_code missing;
    // A device or a pipe may never end.
    if (!std::filesystem::is_regular_file(path, missing)) throw InputError("there is no such file");
    corridor.line = line_from_geojson(read_small_file(path), corridor);
  } catch (const InputError& error) {
    fail(node.source(), fmt::format("line: {}: {}", path, error.what()));
  }
}

template <class T>
void read_table(const toml::table& table, T& section) {
  std::vector<std::string> known;
  visit_keys(section, [&](const char* name, auto& value) {
    known.emplace_back(name);
    const toml::node* node = table.get(name);
    if (node == nullptr) return;
    if constexpr (std::is_same_v<T, CorridorConfig>) {
      if (known.back() == "line" && node->is_string()) return read_line_file(*node, section);
    }
    read_value(*node, name, value);
  });
  for (const auto& [key, node] : table) {
    if (std::ranges::find(known, key.str()) != known.end()) continue;
    fail(key.source(), fmt::format("unknown key {:?}; {}", key.str(), suggest(key.str(), known)));
  }
  if constexpr (requires { validate(section); }) {
    try {
      validate(section);
    } catch (const InvalidField& error) {
      const toml::node* node = table.at_path(error.field()).node();
      if (node != nullptr) fail(node->source(), error.what());
      const bool own_key = std::ranges::find(known, error.field()) != known.end();
      fail(table.source(),
           fmt::format("{}{}", error.what(), own_key ? " (the key is missing)" : ""));
    }
  }
}

template <class T>
T read_scalar(const toml::node& node, const std::string& name) {
  // toml++ casts a float to an integer before it checks the range.
  const bool too_large = std::is_integral_v<T> && !(std::abs(node.value_or(0.0)) < 1e18);
  const std::optional<T> value = too_large ? std::nullopt : node.value<T>();
  if (value && node.is_boolean() == std::is_same_v<T, bool>) return *value;
  const char* expected = std::is_same_v<T, std::string> ? "text in quotes"
                         : std::is_same_v<T, bool>      ? "true or false"
                         : std::is_integral_v<T>        ? "a whole number"
                                                        : "a number";
  fail(node.source(), fmt::format("{}: must be {}", name, expected));
}

template <class T>
void read_value(const toml::node& node, const std::string& name, T& value) {
  if constexpr (kIsOptional<T>) {
    read_value(node, name, value.emplace());
  } else if constexpr (kIsList<T>) {
    if (!node.is_array()) {
      fail(node.source(),
           fmt::format("{}: must be a list{}", name,
                       node.is_table() ? "; write its heading in double brackets, [[...]]" : ""));
    }
    for (const toml::node& item : *node.as_array()) read_value(item, name, value.emplace_back());
  } else if constexpr (NamedEnum<T>) {
    try {
      value = parse_name<T>(name, read_scalar<std::string>(node, name));
    } catch (const InvalidField& error) {
      fail(node.source(), error.what());
    }
  } else if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
    value = read_scalar<T>(node, name);
  } else {
    if (!node.is_table()) {
      std::vector<std::string> keys;
      visit_keys(value, [&](const char* key, auto& /*item*/) { keys.emplace_back(key); });
      fail(node.source(),
           fmt::format("{}: must be a table, with keys among {}", name, fmt::join(keys, ", ")));
    }
    read_table(*node.as_table(), value);
  }
}

void require_distinct_ids(const Config& config, const std::string& file_name) {
  std::set<std::string> ids;
  for (const SegmentConfig& segment : config.segments) {
    if (ids.insert(segment.id).second) continue;
    throw InputError(fmt::format("{}: segment {:?} is described twice", file_name, segment.id));
  }
  ids.clear();
  for (const CorridorConfig& corridor : config.corridors) {
    if (ids.insert(corridor.id).second) continue;
    throw InputError(fmt::format("{}: corridor {:?} is described twice", file_name, corridor.id));
  }
}

// The next two let what `calibrate` wrote be appended to a corridor's config as it is.

void drop_repeated_corridors(Config& config) {
  std::map<std::string, std::size_t> places;
  std::vector<CorridorConfig> kept;
  for (CorridorConfig& corridor : config.corridors) {
    const auto [place, is_new] = places.try_emplace(corridor.id, kept.size());
    if (is_new || kept[place->second] != corridor) kept.push_back(std::move(corridor));
  }
  config.corridors = std::move(kept);
}

void adopt_segments(Config& config, const std::string& file_name) {
  for (CorridorConfig& corridor : config.corridors) {
    const auto belongs = [&](const SegmentConfig& s) {
      return s.id.starts_with(corridor.id + ':');
    };
    std::ranges::copy_if(config.segments, std::back_inserter(corridor.segments), belongs);
    if (std::erase_if(config.segments, belongs) == 0) continue;
    try {
      validate(corridor);
    } catch (const InvalidField& error) {
      throw InputError(fmt::format("{}: corridor {:?}: {}", file_name, corridor.id, error.what()));
    }
  }
}

}  // namespace

Config parse_config(std::string_view text, const std::string& file_name) {
  Config config;
  try {
    read_table(toml::parse(text, file_name), config);
  } catch (const toml::parse_error& error) {
    fail(error.source(), error.description());
  }
  drop_repeated_corridors(config);
  require_distinct_ids(config, file_name);
  adopt_segments(config, file_name);
  return config;
}

Config read_config(const std::string& path) { return parse_config(read_small_file(path), path); }

}  // namespace tailback
