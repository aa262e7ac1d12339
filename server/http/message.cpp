#include "server/http/message.h"

#include <fmt/format.h>

#include <map>

#include "proto/wire/json.h"

namespace tailback::server {
namespace {

struct Meaning {
  const char* name;
  int status;
};

Meaning meaning_of(Code code) {
  static const std::map<Code, Meaning> kMeanings{
      {Code::kCancelled, {"CANCELLED", 499}},
      {Code::kInvalidArgument, {"INVALID_ARGUMENT", 400}},
      {Code::kNotFound, {"NOT_FOUND", 404}},
      {Code::kAlreadyExists, {"ALREADY_EXISTS", 409}},
      {Code::kPermissionDenied, {"PERMISSION_DENIED", 403}},
      {Code::kResourceExhausted, {"RESOURCE_EXHAUSTED", 429}},
      {Code::kFailedPrecondition, {"FAILED_PRECONDITION", 400}},
      {Code::kInternal, {"INTERNAL", 500}},
      {Code::kUnavailable, {"UNAVAILABLE", 503}},
      {Code::kDataLoss, {"DATA_LOSS", 500}},
      {Code::kUnauthenticated, {"UNAUTHENTICATED", 401}}};
  return kMeanings.at(code);
}

}  // namespace

std::string error_json(const Failure& failure) {
  return fmt::format(R"({{"error":{{"code":"{}","message":{}}}}})", meaning_of(failure.code).name,
                     json_string(failure.message));
}

HttpResponse error_response(const Failure& failure, int status) {
  return {.status = status != 0 ? status : meaning_of(failure.code).status,
          .body = error_json(failure) + '\n'};
}

}  // namespace tailback::server
