#include "core/text/dates.h"

#include <absl/strings/ascii.h>
#include <absl/time/time.h>
#include <fmt/format.h>

#include <array>
#include <cmath>

#include "core/base/error.h"
#include "core/text/cells.h"

namespace tailback {
namespace {

constexpr absl::CivilSecond kEpoch(1970, 1, 1, 0, 0, 0);

/// Consumes lower-case text from the left.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }
  bool take(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  void skip(std::string_view characters) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(characters), rest_.size()));
  }
  std::size_t digits_ahead() const {
    return std::min(rest_.find_first_not_of("0123456789"), rest_.size());
  }
  /// -1 where there is no digit.
  int number(std::size_t most_digits) {
    const std::size_t count = std::min(digits_ahead(), most_digits);
    int value = count == 0 ? -1 : 0;
    for (const char digit : rest_.substr(0, count)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(count);
    return value;
  }
  /// 0 where there is no English month.
  int month_name() {
    constexpr std::array kMonths{"jan", "feb", "mar", "apr", "may", "jun",
                                 "jul", "aug", "sep", "oct", "nov", "dec"};
    for (int month = 1; month <= 12; ++month) {
      if (!take(kMonths.at(month - 1))) continue;
      skip("abcdefghijklmnopqrstuvwxyz");
      return month;
    }
    return 0;
  }

 private:
  std::string_view rest_;
};

std::optional<absl::CivilSecond> scan_date(Scanner& in, bool day_first) {
  const auto field = [&in](std::size_t digits) {
    in.skip("-/., ");
    return in.number(digits);
  };
  int year = 0;
  int month = in.month_name();
  int day = 0;
  if (month != 0) {
    day = field(2);
    year = field(4);
  } else if (in.digits_ahead() >= 4) {
    year = field(4);
    month = field(2);
    day = field(2);
  } else {
    day = field(2);
    if (in.take(".")) day_first = true;
    in.skip("-/ ");
    month = in.month_name();
    if (month == 0) {
      month = field(2);
      if (!day_first) std::swap(day, month);
    }
    year = field(4);
  }
  const absl::CivilSecond date(year, month, day);
  if (year < 1900 || date.month() != month || date.day() != day) return {};
  return date;
}

std::optional<double> scan_time_of_day(Scanner& in) {
  if (in.done()) return 0;
  in.skip("t, ");
  int hour = in.number(2);
  in.take(":");
  const int minute = in.number(2);
  const bool has_seconds = in.take(":") || in.digits_ahead() > 0;
  double second = has_seconds ? in.number(2) : 0;
  if (has_seconds && (in.take(".") || in.take(","))) {
    for (double place = 0.1; in.digits_ahead() > 0; place /= 10) second += place * in.number(1);
  }
  in.skip(" ");
  in.take("\u202F");
  if (const bool afternoon = in.take("pm"); afternoon || in.take("am")) {
    if (hour < 1 || hour > 12) return {};
    hour = hour % 12 + (afternoon ? 12 : 0);
  }
  const double total = 3600 * hour + 60 * minute + second;
  if (hour < 0 || minute < 0 || minute > 59 || second < 0 || second >= 61 || total > 86400) {
    return {};
  }
  return total;
}

std::optional<Stamp> scan_stamp(std::string_view text, bool day_first) {
  const std::string lower = absl::AsciiStrToLower(std::string(trim(text)));
  Scanner in(lower);
  const auto date = scan_date(in, day_first);
  const auto time = date ? scan_time_of_day(in) : std::nullopt;
  if (!date || !time) return {};
  Stamp stamp{.wall_s = static_cast<double>(*date - kEpoch) + *time};
  in.skip(" ");
  if (in.take("z") || in.take("utc") || in.take("gmt")) stamp.utc_offset_s = 0;
  if (const bool east = in.take("+"); east || in.take("-")) {
    const int hours = in.number(2);
    in.take(":");
    const int minutes = std::max(in.number(2), 0);
    if (hours < 0 || hours > 14 || minutes > 59) return {};
    stamp.utc_offset_s = (east ? 60 : -60) * (60 * hours + minutes);
  }
  return in.done() ? std::optional(stamp) : std::nullopt;
}

}  // namespace

std::optional<Stamp> parse_stamp(std::string_view text, DateOrder order) {
  if (order != DateOrder::kUnknown) return scan_stamp(text, order == DateOrder::kDayFirst);
  const auto day_first = scan_stamp(text, true);
  const auto month_first = scan_stamp(text, false);
  if (day_first && month_first && day_first->wall_s != month_first->wall_s) {
    throw InputError(fmt::format(
        "{:?} may start with the day or the month: give --date-order dmy or mdy", text));
  }
  return day_first ? day_first : month_first;
}

DateOrder evident_order(std::string_view text) {
  const bool day_first = scan_stamp(text, true).has_value();
  if (day_first == scan_stamp(text, false).has_value()) return DateOrder::kUnknown;
  return day_first ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
}

struct TimeZone::Rules {
  absl::TimeZone zone;
};

TimeZone::TimeZone(const std::string& name) {
  absl::TimeZone zone = absl::UTCTimeZone();
  if (!name.empty() && !absl::LoadTimeZone(name, &zone)) {
    throw InputError(
        fmt::format("{:?} is not a time zone: give a name such as Europe/Amsterdam", name));
  }
  rules_ = std::make_shared<Rules>(Rules{zone});
}

TimeZone::Instants TimeZone::instants(const Stamp& stamp) const {
  if (stamp.utc_offset_s) {
    const double instant = stamp.wall_s - *stamp.utc_offset_s;
    return {instant, instant};
  }
  const double whole = std::floor(stamp.wall_s);
  const auto found = rules_->zone.At(kEpoch + static_cast<std::int64_t>(whole));
  if (found.kind == absl::TimeZone::TimeInfo::SKIPPED) {
    throw InputError(fmt::format("clocks in {} skip this time", rules_->zone.name()));
  }
  const auto seconds = [&](absl::Time time) {
    return static_cast<double>(absl::ToUnixSeconds(time)) + (stamp.wall_s - whole);
  };
  return {seconds(found.pre), seconds(found.post)};
}

double TimeZone::utc_offset_s(double time_s) const {
  return rules_->zone.At(absl::FromUnixSeconds(std::llround(std::floor(time_s)))).offset;
}

}  // namespace tailback
