#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/base/error.h"

// A config struct lists its keys once, in a `visit_keys(config, visitor)` overload. The TOML reader
// and writer and the Protobuf conversion all walk that list. A key holds a number, bool, string,
// enum (with a `names_of` overload) or another such struct, or an optional or vector of these.

namespace tailback {

template <class T>
inline constexpr bool kIsOptional = false;
template <class T>
inline constexpr bool kIsOptional<std::optional<T>> = true;

template <class T>
inline constexpr bool kIsList = false;
template <class T>
inline constexpr bool kIsList<std::vector<T>> = true;

template <class T>
concept NamedEnum = requires(T value) {
  names_of(value);
};

template <NamedEnum T>
constexpr std::string_view name_of(T value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

template <NamedEnum T>
T parse_name(const std::string& field, std::string_view name) {
  const auto names = names_of(T{});
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw InvalidField(field, fmt::format("{:?} is not one of {}", name, fmt::join(names, ", ")));
  }
  return static_cast<T>(found - names.begin());
}

}  // namespace tailback
