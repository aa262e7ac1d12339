#pragma once

#include <cstdint>
#include <string>

namespace tailback::server {

class Database;

/// How the data directory's volume stands. Deleting needs space too, so the store stays a margin
/// away from a full one. Against other programs that fill it, a file holds a reserve.
class Disk {
 public:
  struct Room {
    std::int64_t free_bytes = 0;
    /// The oldest history should go.
    bool is_low = false;
    /// Only the margin is left: nothing should be added.
    bool is_short = false;
  };

  /// Gives up the reserve if the store could not be opened beside it.
  explicit Disk(std::string directory);

  Room room_for(Database& database) const;
  /// Does nothing unless there is plenty of room.
  void keep_reserve();
  void give_up_reserve();

 private:
  std::int64_t free_bytes() const;

  std::string directory_;
  std::string reserve_;
  std::int64_t margin_bytes_ = 0;
  /// How much earlier pruning starts than refusing.
  std::int64_t lead_bytes_ = 0;
  bool has_reserve_ = false;
};

}  // namespace tailback::server
