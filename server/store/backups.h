#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <set>

#include "tailback/v1/service.pb.h"

namespace tailback::server {

class Database;

/// Hands out a store's file in parts, while it is being written.
///
/// A copy goes through the pages once, and then again through those that have changed, until few
/// enough are left to take them all at one instant. It holds no transaction open and no space on
/// the disk, so a slow copy costs nothing.
class Backups {
 public:
  explicit Backups(Database& database) : database_(database) {}

  /// Throws Refusal.
  v1::ReadBackupResponse read(const v1::ReadBackupRequest& request, double now_s);
  void forget_abandoned(double now_s);

 private:
  struct Copy {
    std::uint32_t next_page = 1;
    /// Since they were handed out.
    std::set<std::uint32_t> changed;
    std::int64_t sent_bytes = 0;
    /// The last pages, once they are taken.
    std::deque<v1::ReadBackupResponse::Piece> last;
    std::int64_t final_bytes = 0;
    double asked_s = 0;
    /// For a call that is repeated.
    v1::ReadBackupResponse answer;
  };

  Copy& start();
  void fill(Copy& copy, std::int64_t pages);
  v1::ReadBackupResponse::Piece piece_of(std::uint32_t page);

  Database& database_;
  std::map<std::uint64_t, Copy> copies_;
};

}  // namespace tailback::server
