#include "server/store/packing.h"

#include <array>
#include <bit>
#include <cmath>

#include "core/segment/precision.h"
#include "server/base/store_error.h"

namespace tailback::server {
namespace {

/// No Protobuf message starts with it.
constexpr char kPackedMark = 0;
constexpr double kLongestSegment = 1e6;
constexpr double kDensitySteps = 10;
constexpr double kSpeedSteps = 2;
constexpr double kTimeSteps = 100;

void require_sound(bool holds) {
  if (!holds) throw StoreError("a part of the history cannot be unpacked");
}

/// Signed numbers, three bits in each half byte. The fourth says that more follow. They are held
/// unsigned, so that sums wrap.
class NibbleWriter {
 public:
  void put(std::uint64_t number) {
    std::uint64_t rest = number << 1 ^ (0 - (number >> 63));
    for (; rest > 7; rest >>= 3) put_half(8 | (rest & 7));
    put_half(rest);
  }
  std::string& bytes() { return bytes_; }

 private:
  void put_half(std::uint64_t half) {
    is_half_full_ = !is_half_full_;
    if (is_half_full_) bytes_ += '\0';
    bytes_.back() = static_cast<char>(bytes_.back() | half << (is_half_full_ ? 0 : 4));
  }

  std::string bytes_;
  bool is_half_full_ = false;
};

class NibbleReader {
 public:
  explicit NibbleReader(std::string_view bytes) : bytes_(bytes) {}

  std::uint64_t take() {
    std::uint64_t number = 0;
    for (int shift = 0;; shift += 3) {
      require_sound(next_ / 2 < bytes_.size() && shift < 64);
      const std::uint64_t half = static_cast<unsigned char>(bytes_[next_ / 2]) >> next_ % 2 * 4;
      ++next_;
      number |= (half & 7) << shift;
      if ((half & 8) == 0) return number >> 1 ^ (0 - (number & 1));
    }
  }
  /// Of things that each take a half byte or more.
  std::size_t take_count() {
    const std::uint64_t count = take();
    require_sound(count <= 2 * bytes_.size());
    return count;
  }
  std::string_view rest() const { return bytes_.substr((next_ + 1) / 2); }

 private:
  std::string_view bytes_;
  std::size_t next_ = 0;
};

using Column = google::protobuf::RepeatedField<float>;

std::array<std::pair<Column*, Precision>, 4> columns_of(v1::Estimate& estimate) {
  return {{{estimate.mutable_density_veh_km(), kDensityPrecision},
           {estimate.mutable_speed_km_h(), kSpeedPrecision},
           {estimate.mutable_density_sd_veh_km(), kDeviationPrecision},
           {estimate.mutable_speed_sd_km_h(), kDeviationPrecision}}};
}

bool same_bits(float a, float b) {
  return std::bit_cast<std::uint32_t>(a) == std::bit_cast<std::uint32_t>(b);
}

/// False for values that were not rounded.
bool put_columns(v1::Estimate& estimate, NibbleWriter& writer) {
  const int cells = estimate.flow_veh_h_size();
  if (estimate.density_veh_km_size() != cells || estimate.speed_km_h_size() != cells) return false;
  for (int i = 0; i < cells; ++i) {
    if (!same_bits(estimate.flow_veh_h(i), estimate.density_veh_km(i) * estimate.speed_km_h(i)))
      return false;
  }
  for (const auto& [column, precision] : columns_of(estimate)) {
    writer.put(column->size());
    std::int64_t last = 0;
    std::int64_t slope = 0;
    for (const float& value : *column) {
      if (!(value >= 0)) return false;
      const std::int64_t step = precision.step_of(value);
      if (!same_bits(precision.value_of(step), value)) return false;
      writer.put(step - last - slope);
      slope = &value == column->data() ? 0 : step - last;
      last = step;
    }
  }
  return true;
}

void take_columns(NibbleReader& reader, v1::Estimate& estimate) {
  for (const auto& [column, precision] : columns_of(estimate)) {
    column->Resize(static_cast<int>(reader.take_count()), 0);
    std::uint64_t last = 0;
    std::uint64_t slope = 0;
    for (float& value : *column) {
      const std::uint64_t step = last + slope + reader.take();
      value = precision.value_of(static_cast<std::int64_t>(step));
      slope = &value == column->data() ? 0 : step - last;
      last = step;
    }
  }
  const int cells = estimate.density_veh_km_size();
  require_sound(estimate.speed_km_h_size() == cells);
  estimate.mutable_flow_veh_h()->Resize(cells, 0);
  for (int i = 0; i < cells; ++i)
    estimate.set_flow_veh_h(i, estimate.density_veh_km(i) * estimate.speed_km_h(i));
}

/// Where each number of a mean lies: its head, then each cell's density and speed.
enum Place { kPeriod, kLength, kEpoch, kCovered, kInlet, kOutlet, kHead };
using Numbers = std::vector<std::uint64_t>;

/// As in the mean before, and changed as the cell before has changed.
std::uint64_t foretold(const Numbers& before, const Numbers& now, std::size_t i) {
  const auto was = [&](std::size_t at) { return at < before.size() ? before[at] : 0; };
  return was(i) + (i >= kHead + 2 ? now[i - 2] - was(i - 2) : 0);
}

Numbers numbers_of(const CoarseMean& mean) {
  const auto steps = [](double value) { return static_cast<std::uint64_t>(std::llround(value)); };
  Numbers numbers{static_cast<std::uint64_t>(mean.period),
                  steps(mean.length_m),
                  mean.epoch,
                  std::max<std::uint64_t>(steps(mean.covered_s * kTimeSteps), 1),
                  steps(mean.inlet_s * kTimeSteps),
                  steps(mean.outlet_s * kTimeSteps)};
  for (std::size_t i = 0; i < mean.density_veh_km.size(); ++i) {
    numbers.push_back(steps(mean.density_veh_km[i] * kDensitySteps));
    numbers.push_back(steps(mean.speed_km_h[i] * kSpeedSteps));
  }
  return numbers;
}

CoarseMean mean_of(const Numbers& numbers) {
  const auto real = [&](std::size_t i) { return static_cast<double>(numbers[i]); };
  CoarseMean mean{static_cast<std::int64_t>(numbers[kPeriod]),
                  real(kLength),
                  numbers[kEpoch],
                  real(kCovered) / kTimeSteps,
                  real(kInlet) / kTimeSteps,
                  real(kOutlet) / kTimeSteps};
  for (std::size_t i = kHead; i < numbers.size(); i += 2) {
    mean.density_veh_km.push_back(real(i) / kDensitySteps);
    mean.speed_km_h.push_back(real(i + 1) / kSpeedSteps);
  }
  return mean;
}

}  // namespace

std::string pack(v1::Estimate estimate) {
  NibbleWriter writer;
  writer.bytes() += kPackedMark;
  const v1::Measurement& measurement = estimate.measurement();
  const bool shares_times = estimate.has_measurement() &&
                            measurement.start_s() == estimate.start_s() &&
                            measurement.end_s() == estimate.end_s();
  writer.put(shares_times ? 1 : 0);
  if (!put_columns(estimate, writer)) return estimate.SerializeAsString();
  for (const auto& [column, precision] : columns_of(estimate)) column->Clear();
  estimate.clear_flow_veh_h();
  estimate.clear_segment();
  if (estimate.has_measurement()) estimate.mutable_measurement()->clear_segment();
  if (shares_times) {
    estimate.mutable_measurement()->clear_start_s();
    estimate.mutable_measurement()->clear_end_s();
  }
  estimate.AppendToString(&writer.bytes());
  return std::move(writer.bytes());
}

v1::Estimate unpack_estimate(const std::string& segment, std::string_view bytes) {
  v1::Estimate estimate;
  if (!bytes.starts_with(kPackedMark)) {
    require_sound(estimate.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())));
    return estimate;
  }
  NibbleReader reader(bytes.substr(1));
  const bool shares_times = reader.take() != 0;
  take_columns(reader, estimate);
  require_sound(estimate.MergeFromString(std::string(reader.rest())));
  estimate.set_segment(segment);
  if (estimate.has_measurement()) estimate.mutable_measurement()->set_segment(segment);
  if (shares_times) {
    estimate.mutable_measurement()->set_start_s(estimate.start_s());
    estimate.mutable_measurement()->set_end_s(estimate.end_s());
  }
  return estimate;
}

std::string pack(const std::vector<CoarseMean>& means) {
  NibbleWriter writer;
  writer.put(means.size());
  Numbers before;
  for (const CoarseMean& mean : means) {
    Numbers now = numbers_of(mean);
    for (std::size_t i = 0; i < now.size(); ++i) writer.put(now[i] - foretold(before, now, i));
    before = std::move(now);
  }
  return std::move(writer.bytes());
}

std::vector<CoarseMean> unpack_means(std::string_view bytes) {
  NibbleReader reader(bytes);
  std::vector<CoarseMean> means(reader.take_count());
  Numbers before;
  for (CoarseMean& mean : means) {
    Numbers now;
    const auto take_up_to = [&](std::size_t size) {
      while (now.size() < size) now.push_back(reader.take() + foretold(before, now, now.size()));
    };
    take_up_to(kHead);
    const auto length_m = static_cast<double>(now[kLength]);
    require_sound(length_m <= kLongestSegment);
    take_up_to(kHead + 2 * CoarseMean::cells_of(length_m));
    mean = mean_of(now);
    before = std::move(now);
  }
  return means;
}

}  // namespace tailback::server
