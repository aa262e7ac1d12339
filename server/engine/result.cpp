#include "server/engine/result.h"

#include <fmt/format.h>

#include "core/segment/checks.h"
#include "core/segment/error.h"
#include "server/log.h"
#include "server/store/store_error.h"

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
