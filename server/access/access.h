#pragma once

#include <atomic>
#include <bitset>
#include <map>
#include <optional>
#include <shared_mutex>
#include <string>
#include <string_view>

#include "server/access/roles.h"
#include "server/base/metrics.h"
#include "server/base/result.h"

namespace tailback::server {

/// Bearer tokens and their roles. No token ever appears in a message. For any thread.
class Access {
 public:
  /// Without a file, every call is allowed. Throws InputError for a file that cannot be used.
  explicit Access(const std::optional<std::string>& tokens_file);

  /// Reads the file again, and says what has changed, if anything. If it throws, the tokens stay.
  std::optional<std::string> reload();

  bool needs_token() const { return file_.has_value(); }

  /// Why a call with this `authorization` header is refused, if it is.
  std::optional<Failure> check(std::string_view authorization, Role needed, Metrics& metrics) const;
  /// The same check, to be repeated for as long as a stream is open.
  Permit permit(std::string authorization, Role needed, Metrics& metrics) const;

 private:
  using Roles = std::bitset<names_of(Role{}).size()>;

  // Looking up a hash takes no time that depends on how much of a guess is right.
  using RolesByDigest = std::map<std::string, Roles>;

  static void add_line(const std::string& line, RolesByDigest& to);

  std::optional<std::string> file_;
  mutable std::shared_mutex mutex_;
  RolesByDigest roles_by_digest_;
  std::atomic<int> loads_ = 0;
};

}  // namespace tailback::server
