#include "server/base/result.h"

#include <fmt/format.h>

#include "core/base/checks.h"
#include "core/base/error.h"
#include "server/base/log.h"
#include "server/base/store_error.h"

namespace tailback::server {

Failure failure_of(const std::exception& error) {
  if (const auto* refusal = dynamic_cast<const Refusal*>(&error)) {
    return {refusal->code(), error.what()};
  }
  if (dynamic_cast<const InputError*>(&error) != nullptr) {
    return {Code::kInvalidArgument, error.what()};
  }
  log::error("a call failed: {}", error.what());
  const bool damaged = dynamic_cast<const StoreError*>(&error) != nullptr;
  return {damaged ? Code::kDataLoss : Code::kInternal, error.what()};
}

Refusal not_found(const char* field, const std::string& id) {
  return {Code::kNotFound,
          fmt::format("{}: there is none with the id {:?}", field, id.substr(0, kMaxIdBytes))};
}

}  // namespace tailback::server
