#include "server/store/disk.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "server/store/database.h"

namespace tailback::server {
namespace {

constexpr std::int64_t kMostMargin = 32 << 20;
constexpr std::int64_t kMostLead = 96 << 20;
/// For a volume that does not say.
constexpr std::int64_t kPlenty = std::int64_t{1} << 50;

std::filesystem::space_info space_of(const std::string& directory) {
  std::error_code error;
  const std::filesystem::space_info space = std::filesystem::space(directory, error);
  if (error || space.capacity == 0) return {kPlenty, kPlenty, kPlenty};
  return space;
}

}  // namespace

Disk::Disk(std::string directory)
    : directory_(std::move(directory)), reserve_(directory_ + "/reserve") {
  std::error_code reported_when_opened;
  std::filesystem::create_directories(directory_, reported_when_opened);
  const auto volume = static_cast<std::int64_t>(space_of(directory_).capacity);
  margin_bytes_ = std::min(volume / 8, kMostMargin);
  lead_bytes_ = std::min(volume / 50, kMostLead);
  if (free_bytes() < margin_bytes_ / 2) give_up_reserve();
}

std::int64_t Disk::free_bytes() const {
  return static_cast<std::int64_t>(space_of(directory_).available);
}

Disk::Room Disk::room_for(Database& database) const {
  const std::int64_t free = free_bytes();
  std::error_code error;
  const auto file = static_cast<std::int64_t>(std::filesystem::file_size(database.path(), error));
  // Merging the log makes the file grow. While that is stuck, only the log grows, so spare pages
  // are of no use, and nor is pruning.
  const bool is_stuck = database.log()->is_stuck();
  const std::int64_t room = free -
                            (error ? 0 : std::max<std::int64_t>(database.size_bytes() - file, 0)) +
                            (is_stuck ? 0 : database.spare_bytes());
  return {free, !is_stuck && room < margin_bytes_ + lead_bytes_, room < margin_bytes_};
}

void Disk::keep_reserve() {
  if (has_reserve_ || free_bytes() < 3 * margin_bytes_) return;
  const int file = open(reserve_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (file < 0) return;
  has_reserve_ = posix_fallocate(file, 0, margin_bytes_ / 2) == 0;
  close(file);
}

void Disk::give_up_reserve() {
  has_reserve_ = false;
  unlink(reserve_.c_str());
}

}  // namespace tailback::server
