#include "proto/wire/json.h"

#include <gmock/gmock.h>

#include "core/base/error.h"
#include "tailback/v1/ingest.pb.h"

namespace tailback {
namespace {

using Flows = std::map<std::string, double>;

Flows ramps_in(const std::string& members) {
  v1::Measurement message;
  from_json(R"({"inlet_flow_veh_h": null, "ramp_flow_veh_h": {)" + members + "}}", message);
  EXPECT_FALSE(message.has_inlet_flow_veh_h());
  return {message.ramp_flow_veh_h().begin(), message.ramp_flow_veh_h().end()};
}

TEST(Json, ANullForARampIsAMissingValue) {
  EXPECT_EQ(ramps_in(R"("on": null)"), Flows{});
  EXPECT_EQ(ramps_in(R"("a":null,"b":0,"c":null , "d" : null)"), (Flows{{"b", 0}}));
  EXPECT_EQ(ramps_in(R"("}\": null": 5, "null": null)"), (Flows{{"}\": null", 5}}));
  EXPECT_THROW(ramps_in(R"("on": nullx)"), InputError);
}

}  // namespace
}  // namespace tailback
