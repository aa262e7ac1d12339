#include "proto/wire/json.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>

#include <boost/locale/encoding_utf.hpp>

#include "core/segment/error.h"

namespace tailback {

std::string to_json(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) throw std::runtime_error(status.ToString());
  return json;
}

std::string json_string(std::string_view text) {
  google::protobuf::StringValue value;
  // An error may quote input that is not UTF-8, which Protobuf refuses to write.
  value.set_value(boost::locale::conv::utf_to_utf<char>(text.begin(), text.end()));
  return to_json(value);
}

void from_json(std::string_view json, google::protobuf::Message& message) {
  const auto status =
      google::protobuf::util::JsonStringToMessage({json.data(), json.size()}, &message);
  if (!status.ok()) throw InputError("JSON: " + status.message().ToString());
}

}  // namespace tailback
