#include "server/store/database.h"

#include <SQLiteCpp/Column.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <utility>

#include "server/base/log.h"

namespace tailback::server {
namespace {

constexpr int kApplicationId = 0x54424b31;  // "TBK1"

void merge_log_on_close(SQLite::Database& connection, bool merge) {
  sqlite3_db_config(connection.getHandle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, merge ? 0 : 1,
                    nullptr);
}

}  // namespace

std::int64_t Rows::integer(int column) const { return statement_.getColumn(column).getInt64(); }
double Rows::real(int column) const { return statement_.getColumn(column).getDouble(); }
std::string Rows::bytes(int column) const { return statement_.getColumn(column).getString(); }
bool Rows::is_null(int column) const { return statement_.isColumnNull(column); }

Database::DirectoryLock::DirectoryLock(const std::string& directory) {
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  descriptor_ = open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0) {
    throw StoreError(fmt::format("cannot use {} as the data directory: {}", directory,
                                 error ? error.message() : std::strerror(errno)));
  }
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
    close(descriptor_);
    throw StoreError(fmt::format("{} is in use by another server", directory));
  }
}

Database::DirectoryLock::~DirectoryLock() { close(descriptor_); }

Database::Database(const std::optional<std::string>& directory, const Format& format)
    : format_(format) {
  if (directory) {
    lock_.emplace(*directory);
    path_ = std::filesystem::absolute(*directory) / kStoreFile;
  }
  connect();
}

void Database::replace_with(const std::string& file) {
  statements_.clear();
  connection_.reset();
  // In this order, a crash leaves either a whole store or none.
  for (const char* suffix : {"", "-wal", "-shm"}) std::filesystem::remove(path_ + suffix);
  std::filesystem::rename(file, path_);
  connect();
}

void Database::connect() {
  try {
    const bool crashed = lock_ && std::filesystem::exists(path_ + "-wal");
    connection_ = std::make_unique<SQLite::Database>(
        path_, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, kBusyTimeoutMs);
    merge_log_on_close(*connection_, !crashed);
    if (integer("SELECT count(*) FROM sqlite_schema") == 0) create(format_);
    check_format(format_);
  } catch (const SQLite::Exception& error) {
    const int code = error.getErrorCode();
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) report_damage(error.what());
    throw StoreError(fmt::format("cannot open {}: {}", path_, error.what()));
  }
}

void Database::create(const Format& format) {
  // The least that a commit writes is a page, and many hold one reading.
  connection_->exec("PRAGMA page_size = 2048");
  transact([&] {
    for (const char* step : format) connection_->exec(step);
    connection_->exec(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                  kApplicationId, std::ssize(format)));
  });
}

void Database::check_format(const Format& format) {
  if (integer("PRAGMA application_id") != kApplicationId) {
    throw StoreError(fmt::format("{} is not a Tailback store; it was left untouched", path_));
  }
  const std::int64_t version = integer("PRAGMA user_version");
  if (version > std::ssize(format)) {
    throw StoreError(fmt::format(
        "{} has format {}, from a newer Tailback; this one reads up to {}. It was left untouched",
        path_, version, std::ssize(format)));
  }
}

void Database::bring_up(const std::function<void()>& load) {
  if (sqlite3_db_readonly(connection_->getHandle(), "main") == 1) {
    throw StoreError(fmt::format("cannot write to {}: permission denied", path_));
  }
  connection_->exec(
      "PRAGMA secure_delete = ON; PRAGMA cache_size = -16384; PRAGMA temp_store = MEMORY");
  const std::int64_t found = version();
  if (found == std::ssize(format_)) {
    load();
  } else {
    transact([&] {
      for (const char* step : format_.subspan(found)) connection_->exec(step);
      connection_->exec(fmt::format("PRAGMA user_version = {}", std::ssize(format_)));
      load();
    });
    log::info("the store went from format {} to {}, which earlier programs refuse", found,
              std::ssize(format_));
  }
  merge_log_on_close(*connection_, true);
  // FULL syncs the log at each commit, so that an acknowledgement also survives a power cut.
  connection_->exec(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 33554432");
  if (lock_)
    log_ = std::make_unique<WriteAheadLog>(connection_->getHandle(), integer("PRAGMA page_size"));
}

void Database::transact(const std::function<void()>& work, Sync sync, Wipe wipe) {
  if (std::exchange(sync_, sync) != sync)
    connection_->exec(sync == Sync::kNow ? "PRAGMA synchronous = FULL"
                                         : "PRAGMA synchronous = NORMAL");
  if (std::exchange(wipe_, wipe) != wipe)
    connection_->exec(fmt::format("PRAGMA secure_delete = {}", wipe == Wipe::kYes));
  run("BEGIN IMMEDIATE");
  try {
    work();
    run("COMMIT");
  } catch (...) {
    // After a full disk SQLite may have rolled back by itself.
    connection_->tryExec("ROLLBACK");
    throw;
  }
}

std::int64_t Database::size_bytes() {
  return integer("PRAGMA page_count") * integer("PRAGMA page_size");
}

std::int64_t Database::spare_bytes() {
  return integer("PRAGMA freelist_count") * integer("PRAGMA page_size");
}

void Database::report_damage(std::string_view cause) const {
  throw StoreError(fmt::format(
      "{} is damaged ({}); it was left untouched. Restore a backup, or move it away to start empty",
      path_, cause));
}

SQLite::Statement& Database::prepared(const char* sql) {
  auto& statement = statements_[sql];
  if (!statement) statement = std::make_unique<SQLite::Statement>(*connection_, sql);
  return *statement;
}

}  // namespace tailback::server
