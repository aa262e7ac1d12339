#include "server/store/background_merge.h"

#include <sqlite3.h>

namespace tailback::server {

BackgroundMerge::BackgroundMerge(const char* path) {
  sqlite3_open_v2(path, &connection_, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
}

BackgroundMerge::~BackgroundMerge() {
  wait();
  sqlite3_close(connection_);
}

void BackgroundMerge::start() {
  const auto pass = [connection = connection_] {
    if (sqlite3_exec(connection, "PRAGMA wal_checkpoint(PASSIVE)", nullptr, nullptr, nullptr) !=
        SQLITE_OK)
      return;
    // SQLite syncs only after a merge that has caught up, which would leave that to the writer.
    sqlite3_file* file = nullptr;
    sqlite3_file_control(connection, "main", SQLITE_FCNTL_FILE_POINTER, &file);
    if (file != nullptr && file->pMethods != nullptr)
      file->pMethods->xSync(file, SQLITE_SYNC_NORMAL);
  };
  try {
    pass_ = std::async(std::launch::async, pass);
  } catch (const std::system_error&) {
    pass();
  }
}

bool BackgroundMerge::is_running(std::chrono::milliseconds patience) const {
  return pass_.valid() && pass_.wait_for(patience) != std::future_status::ready;
}

void BackgroundMerge::wait() const {
  if (pass_.valid()) pass_.wait();
}

}  // namespace tailback::server
