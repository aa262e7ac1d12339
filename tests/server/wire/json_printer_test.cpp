#include <google/protobuf/util/json_util.h>
#include <gtest/gtest.h>

#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <random>
#include <set>

#include "proto/wire/json.h"
#include "tailback/v1/log.pb.h"
#include "tailback/v1/service.pb.h"

namespace tailback {
namespace {

namespace pb = google::protobuf;

std::string printed_by_protobuf(const pb::Message& message) {
  pb::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  EXPECT_TRUE(pb::util::MessageToJsonString(message, &json, options).ok());
  return json;
}

class RandomMessages {
 public:
  void fill(pb::Message& message, int depth = 0) {
    for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
      const pb::FieldDescriptor* field = message.GetDescriptor()->field(i);
      if (below(3) == 0 || (depth > 3 && field->message_type() != nullptr)) continue;
      for (auto count = field->is_repeated() ? below(4) : 1; count > 0; --count)
        put(message, field, depth);
    }
  }

  template <class Real>
  Real real() {
    using Limits = std::numeric_limits<Real>;
    using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
    const std::array<Real, 7> edges{0,
                                    Limits::quiet_NaN(),
                                    Limits::infinity(),
                                    Limits::max(),
                                    Limits::min(),
                                    Limits::denorm_min(),
                                    Limits::epsilon()};
    const Real sign = below(2) == 0 ? 1 : -1;
    const auto decimal = static_cast<Real>(static_cast<double>(random_() >> below(64)) *
                                           std::pow(10.0, static_cast<double>(below(40)) - 25));
    const Real power = std::pow(Real{10}, static_cast<Real>(below(30)) - 10);
    const std::array<Real, 7> kinds{edges.at(below(edges.size())),
                                    std::bit_cast<Real>(static_cast<Bits>(random_() >> below(64))),
                                    decimal,
                                    power,
                                    std::nextafter(power, Real{0}),
                                    static_cast<Real>(below(2'000'000)) / 100,
                                    static_cast<Real>(below(20'000'000)) / 16};
    return sign * kinds.at(below(kinds.size()));
  }

 private:
  std::uint64_t below(std::uint64_t end) { return random_() % end; }

  std::string text() {
    const std::array<const char*, 8> pieces{"A20",    "ü",      "東",  "🚗",
                                            "\u2028", "\u00ad", "NaN", "\ufeff"};
    std::string made;
    for (auto count = below(4); count > 0; --count) {
      made += below(2) == 0 ? pieces.at(below(pieces.size()))
                            : std::string(1, static_cast<char>(below(128)));
    }
    return made;
  }

  void put(pb::Message& message, const pb::FieldDescriptor* field, int depth) {
    using R = pb::Reflection;
    const R& reflection = *message.GetReflection();
    const auto set = [&](auto single, auto repeated, auto value) {
      (reflection.*(field->is_repeated() ? repeated : single))(&message, field, value);
    };
    const std::uint64_t bits = below(4) == 0 ? 0 : random_() >> below(64);
    switch (field->cpp_type()) {
      case pb::FieldDescriptor::CPPTYPE_FLOAT:
        return set(&R::SetFloat, &R::AddFloat, real<float>());
      case pb::FieldDescriptor::CPPTYPE_DOUBLE:
        return set(&R::SetDouble, &R::AddDouble, real<double>());
      case pb::FieldDescriptor::CPPTYPE_INT32:
        return set(&R::SetInt32, &R::AddInt32, static_cast<std::int32_t>(bits));
      case pb::FieldDescriptor::CPPTYPE_UINT32:
        return set(&R::SetUInt32, &R::AddUInt32, static_cast<std::uint32_t>(bits));
      case pb::FieldDescriptor::CPPTYPE_INT64:
        return set(&R::SetInt64, &R::AddInt64, static_cast<std::int64_t>(bits));
      case pb::FieldDescriptor::CPPTYPE_UINT64:
        return set(&R::SetUInt64, &R::AddUInt64, bits);
      case pb::FieldDescriptor::CPPTYPE_BOOL:
        return set(&R::SetBool, &R::AddBool, bits % 2 == 1);
      case pb::FieldDescriptor::CPPTYPE_ENUM:
        return set(&R::SetEnumValue, &R::AddEnumValue, static_cast<int>(below(14)) - 1);
      case pb::FieldDescriptor::CPPTYPE_STRING:
        return set(&R::SetString, &R::AddString,
                   text() + (field->type() == pb::FieldDescriptor::TYPE_BYTES ? "\xff" : ""));
      case pb::FieldDescriptor::CPPTYPE_MESSAGE:
        return fill(field->is_repeated() ? *reflection.AddMessage(&message, field)
                                         : *reflection.MutableMessage(&message, field),
                    depth + 1);
    }
  }

  std::mt19937_64 random_{1};
};

void add_types(const pb::FileDescriptor& file,
               std::map<std::string, const pb::Descriptor*>& types) {
  for (int i = 0; i < file.message_type_count(); ++i)
    types[file.message_type(i)->name()] = file.message_type(i);
  for (int i = 0; i < file.dependency_count(); ++i) add_types(*file.dependency(i), types);
}

TEST(JsonPrinter, WritesEveryTypeAsProtobufDoes) {
  std::map<std::string, const pb::Descriptor*> types;
  add_types(*v1::Segment::descriptor()->file(), types);
  add_types(*v1::Command::descriptor()->file(), types);
  ASSERT_GT(types.size(), 80);
  RandomMessages random;
  for (const auto& [name, type] : types) {
    const pb::Message& empty = *pb::MessageFactory::generated_factory()->GetPrototype(type);
    ASSERT_EQ(to_json(empty), printed_by_protobuf(empty)) << name;
    for (int round = 0; round < 40; ++round) {
      const std::unique_ptr<pb::Message> drawn(empty.New());
      const std::unique_ptr<pb::Message> message(empty.New());
      random.fill(*drawn);
      // Parsing leaves a map with each key once.
      ASSERT_TRUE(message->ParseFromString(drawn->SerializeAsString()));
      const std::string json = to_json(*message);
      ASSERT_EQ(json, printed_by_protobuf(*message)) << name;
    }
  }
}

TEST(JsonPrinter, WritesNumbersAsProtobufDoes) {
  RandomMessages random;
  for (int round = 0; round < 20'000; ++round) {
    v1::Estimate estimate;
    estimate.set_start_s(random.real<double>());
    estimate.set_end_s(random.real<double>());
    for (int i = 0; i < 5; ++i) estimate.add_speed_km_h(random.real<float>());
    ASSERT_EQ(to_json(estimate), printed_by_protobuf(estimate));
  }
}

TEST(JsonPrinter, LeavesOutWhatIsNotUtf8) { EXPECT_EQ(json_string("a\xff<"), R"("a\u003c")"); }

}  // namespace
}  // namespace tailback
