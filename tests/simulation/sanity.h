#pragma once

#include <fmt/format.h>
#include <google/protobuf/message.h>

#include <stdexcept>

namespace tailback::test {

/// Ends the run, unless `holds`.
template <class... Values>
void require(bool holds, fmt::format_string<Values...> format, Values&&... values) {
  if (!holds) throw std::logic_error(fmt::format(format, std::forward<Values>(values)...));
}

/// Of any answer: each number is one that a road can have, going by its field's name, and no
/// vehicle's report is in it.
void require_sane(const google::protobuf::Message& message);

/// Names the fields that differ. Numbers may do so by `share`, or by `margin`.
void require_same(const google::protobuf::Message& a, const google::protobuf::Message& b,
                  std::string_view what, double share = 0, double margin = 0);

}  // namespace tailback::test
