#include <toml++/toml.h>

#include <ostream>
#include <sstream>

#include "core/io/config_file.h"

// toml++ would sort the keys, which puts `id` in the middle, so it only quotes the strings here.

namespace tailback {
namespace {

struct AnyKey {
  template <class Value>
  void operator()(const char* /*name*/, Value& /*value*/) const {}
};

template <class T>
concept Section = requires(T& section) {
  visit_keys(section, AnyKey{});
};

/// Detectors and points are many and short, so each gets one line.
template <class T>
concept SectionList = kIsList<T> && Section<typename T::value_type> &&
                      !std::same_as<T, std::vector<DetectorConfig>> &&
                      !std::same_as<T, std::vector<Coordinates>>;

template <class T>
std::string literal(const T& value) {
  if constexpr (kIsOptional<T>) {
    return literal(value.value_or(typename T::value_type{}));
  } else if constexpr (NamedEnum<T>) {
    return literal(std::string(name_of(value)));
  } else if constexpr (std::is_same_v<T, std::string>) {
    std::ostringstream quoted;
    quoted << toml::toml_formatter(toml::value(value), toml::format_flags::allow_unicode_strings);
    return quoted.str();
  } else if constexpr (kIsList<T>) {
    std::vector<std::string> items;
    items.reserve(value.size());
    for (const auto& item : value) items.push_back(literal(item));
    if (Section<typename T::value_type>)
      return fmt::format("[\n  {},\n]", fmt::join(items, ",\n  "));
    return fmt::format("[{}]", fmt::join(items, ", "));
  } else if constexpr (Section<T>) {
    std::vector<std::string> keys;
    T visited = value;
    visit_keys(visited, [&]<class Item>(const char* name, const Item& item) {
      if constexpr (kIsOptional<Item>) {
        if (!item) return;
      }
      keys.push_back(fmt::format("{} = {}", name, literal(item)));
    });
    return fmt::format("{{ {} }}", fmt::join(keys, ", "));
  } else {
    return fmt::format("{}", value);
  }
}

template <class T>
void write_table(std::ostream& out, const std::string& prefix, T& section) {
  visit_keys(section, [&]<class Value>(const char* name, Value& value) {
    if constexpr (kIsOptional<Value>) {
      if (value) out << name << " = " << literal(*value) << '\n';
    } else if constexpr (!Section<Value> && !SectionList<Value>) {
      const bool always = NamedEnum<Value> || std::is_arithmetic_v<Value>;
      if (always || value != Value{}) out << name << " = " << literal(value) << '\n';
    }
  });
  // TOML wants a table's own keys before its sub-tables.
  visit_keys(section, [&]<class Value>(const char* name, Value& value) {
    const std::string path = prefix + name;
    if constexpr (Section<Value>) {
      if (value == Value{}) return;
      out << "\n[" << path << "]\n";
      write_table(out, path + '.', value);
    } else if constexpr (SectionList<Value>) {
      for (auto& item : value) {
        out << "\n[[" << path << "]]\n";
        write_table(out, path + '.', item);
      }
    }
  });
}

}  // namespace

void write_config(std::ostream& out, const Config& config) {
  std::ostringstream text;
  Config visited = config;
  write_table(text, "", visited);
  const std::string_view written = text.view();
  out << written.substr(written.starts_with('\n') ? 1 : 0);
}

}  // namespace tailback
