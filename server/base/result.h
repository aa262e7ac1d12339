#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <variant>

namespace tailback::server {

/// Numbered as gRPC's status codes.
enum class Code {
  kCancelled = 1,
  kInvalidArgument = 3,
  kNotFound = 5,
  kAlreadyExists = 6,
  kPermissionDenied = 7,
  kResourceExhausted = 8,
  kFailedPrecondition = 9,
  kInternal = 13,
  kUnavailable = 14,
  kDataLoss = 15,
  kUnauthenticated = 16,
};

struct Failure {
  Code code;
  std::string message;
};

/// Thrown to end a call with this code.
class Refusal : public std::runtime_error {
 public:
  Refusal(Code code, const std::string& message) : std::runtime_error(message), code_(code) {}
  Code code() const { return code_; }

 private:
  Code code_;
};

template <class Response>
using Result = std::variant<Response, Failure>;

/// Called exactly once, on any thread. It must not block.
template <class Response>
struct Reply : std::function<void(Result<Response>)> {
  using std::function<void(Result<Response>)>::function;

  /// Whether the caller has gone. For one thread at a time, and only before the reply.
  std::function<bool()> is_abandoned = [] { return false; };
};

/// Why a stream that was admitted may no longer go on, if so. For one thread at a time.
using Permit = std::function<std::optional<Failure>()>;

/// What to tell the caller about an exception.
Failure failure_of(const std::exception& error);

/// What `work` returns, or the failure that it throws.
template <class Work>
auto attempt(Work work) -> Result<decltype(work())> {
  try {
    return work();
  } catch (const std::exception& error) {
    return failure_of(error);
  }
}

Refusal not_found(const char* field, const std::string& id);

}  // namespace tailback::server
