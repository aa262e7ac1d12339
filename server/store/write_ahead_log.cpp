#include "server/store/write_ahead_log.h"

#include <sqlite3.h>

#include "server/base/log.h"
#include "server/base/store_error.h"

namespace tailback::server {
namespace {

/// Commits wait for a merge, so it is kept short.
constexpr std::int64_t kMergeAtBytes = 1'500'000;
constexpr std::int64_t kStuckAtBytes = 5'500'000;

// From "Database File Format", section 4.1, on sqlite.org.
constexpr int kLogHeaderBytes = 32;
constexpr int kSaltOffset = 16;
constexpr int kSaltBytes = 8;
constexpr int kFrameHeaderBytes = 24;

constexpr int kMainFile = SQLITE_FCNTL_FILE_POINTER;
constexpr int kLogFile = SQLITE_FCNTL_JOURNAL_POINTER;

}  // namespace

WriteAheadLog::WriteAheadLog(sqlite3* connection, std::int64_t page_bytes)
    : connection_(connection), page_bytes_(page_bytes) {
  sqlite3_wal_hook(
      connection_,
      [](void* self, sqlite3* /*connection*/, const char* /*name*/, int frames) {
        static_cast<WriteAheadLog*>(self)->after_commit(frames);
        return SQLITE_OK;
      },
      this);
}

WriteAheadLog::~WriteAheadLog() { sqlite3_wal_hook(connection_, nullptr, nullptr); }

void WriteAheadLog::after_commit(int frames) {
  try {
    if (on_change_) index_up_to(frames);
  } catch (const std::exception& error) {
    // Nothing may be thrown through SQLite. The next `read_page` fails instead.
    log::warn("{}", error.what());
    stop_watching();
  }
  if (frames * page_bytes_ >= kMergeAtBytes) merge(SQLITE_CHECKPOINT_PASSIVE);
}

int WriteAheadLog::merge(int mode) {
  int frames = 0;
  int merged = 0;
  const int result = sqlite3_wal_checkpoint_v2(connection_, "main", mode, &frames, &merged);
  const bool was_stuck = is_stuck_;
  is_stuck_ = (result != SQLITE_OK || merged < frames) &&
              (was_stuck || frames * page_bytes_ >= kStuckAtBytes);
  if (is_stuck_ && !was_stuck)
    log::warn("the write-ahead log keeps growing. Does another program read the store?");
  if (was_stuck && !is_stuck_) log::info("the write-ahead log is merged again");
  return frames;
}

void WriteAheadLog::empty() {
  sqlite3_busy_timeout(connection_, 0);
  merge(SQLITE_CHECKPOINT_TRUNCATE);
  sqlite3_busy_timeout(connection_, kBusyTimeoutMs);
}

void WriteAheadLog::watch(std::function<void(std::uint32_t)> on_change) {
  on_change_ = std::move(on_change);
  const int frames = merge(SQLITE_CHECKPOINT_PASSIVE);
  if (frames < 0) throw StoreError("the write-ahead log can be neither merged nor read");
  index_up_to(frames);
}

void WriteAheadLog::stop_watching() {
  on_change_ = nullptr;
  indexed_frames_ = 0;
  offsets_ = {};
}

void WriteAheadLog::forget_if_restarted() {
  std::string salt = read(kLogFile, kSaltOffset, kSaltBytes);
  if (salt == salt_) return;
  salt_ = std::move(salt);
  indexed_frames_ = 0;
  offsets_.clear();
}

void WriteAheadLog::index_up_to(int frames) {
  forget_if_restarted();
  for (; indexed_frames_ < frames; ++indexed_frames_) {
    const std::int64_t offset =
        kLogHeaderBytes + indexed_frames_ * (kFrameHeaderBytes + page_bytes_);
    std::uint32_t page = 0;
    for (const unsigned char byte : read(kLogFile, offset, sizeof page)) page = page << 8 | byte;
    offsets_[page] = offset + kFrameHeaderBytes;
    on_change_(page);
  }
}

std::string WriteAheadLog::read_page(std::uint32_t page) {
  if (!on_change_) throw StoreError("the write-ahead log could not be followed");
  if (offsets_.contains(page)) forget_if_restarted();
  const auto logged = offsets_.find(page);
  return logged == offsets_.end() ? read(kMainFile, (page - 1) * page_bytes_, page_bytes_)
                                  : read(kLogFile, logged->second, page_bytes_);
}

/// Through SQLite's own descriptors, as closing another would drop its locks. What lies past the
/// end of the file reads as zeros.
std::string WriteAheadLog::read(int file, std::int64_t offset, std::int64_t size) {
  std::string bytes(size, 0);
  sqlite3_file* opened = nullptr;
  sqlite3_file_control(connection_, "main", file, &opened);
  if (opened == nullptr || opened->pMethods == nullptr) return bytes;
  const int result = opened->pMethods->xRead(opened, bytes.data(), static_cast<int>(size), offset);
  if (result == SQLITE_OK || result == SQLITE_IOERR_SHORT_READ) return bytes;
  throw StoreError(fmt::format("the store cannot be read: {}", sqlite3_errstr(result)));
}

}  // namespace tailback::server
