#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <unordered_map>

struct sqlite3;

namespace tailback::server {

/// How long a write waits for another program that holds the file.
inline constexpr int kBusyTimeoutMs = 1000;

/// Merges a database's log into its file, and reads single pages from the two. For the thread of
/// the database, between its transactions.
///
/// Only the connection that commits may merge. Up to SQLite 3.51.2, a merge on another can miss
/// that a commit has started the log over, and that commit is then lost: the "WAL-reset bug".
class WriteAheadLog {
 public:
  WriteAheadLog(sqlite3* connection, std::int64_t page_bytes);
  ~WriteAheadLog();
  WriteAheadLog(const WriteAheadLog&) = delete;
  WriteAheadLog& operator=(const WriteAheadLog&) = delete;

  /// It has grown long and cannot be merged, as while another program reads the file.
  bool is_stuck() const { return is_stuck_; }
  /// Merges it and gives its space back, if that can be done now.
  void empty();

  /// Has `on_change` called with the number, from 1, of each page that a commit writes.
  void watch(std::function<void(std::uint32_t)> on_change);
  void stop_watching();
  /// The page as of the last commit. Only while watching.
  std::string read_page(std::uint32_t page);
  std::int64_t page_bytes() const { return page_bytes_; }

 private:
  void after_commit(int frames);
  /// Returns the number of frames in the log.
  int merge(int mode);
  void forget_if_restarted();
  void index_up_to(int frames);
  std::string read(int file, std::int64_t offset, std::int64_t size);

  sqlite3* connection_;
  std::int64_t page_bytes_;
  bool is_stuck_ = false;

  std::function<void(std::uint32_t)> on_change_;
  /// It changes whenever the log starts over.
  std::string salt_;
  int indexed_frames_ = 0;
  /// By page: where its latest version lies in the log.
  std::unordered_map<std::uint32_t, std::int64_t> offsets_;
};

}  // namespace tailback::server
