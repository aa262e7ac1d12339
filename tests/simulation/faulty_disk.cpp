#include "tests/simulation/faulty_disk.h"

#include <sqlite3.h>

#include <atomic>
#include <climits>
#include <map>
#include <mutex>

namespace tailback::test {
namespace {

std::string faulty_name;
sqlite3_vfs* real_files = nullptr;
std::atomic<long> sound_writes = LONG_MAX;
std::atomic<decltype(sqlite3_io_methods::xWrite)> real_write = nullptr;

int write_or_fail(sqlite3_file* file, const void* bytes, int size, sqlite3_int64 offset) {
  return --sound_writes < 0 ? SQLITE_FULL : real_write.load()(file, bytes, size, offset);
}

int open_file(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* file, int flags, int* opened) {
  const int result = real_files->xOpen(real_files, path, file, flags, opened);
  if (result != SQLITE_OK || path == nullptr) return result;
  static std::mutex mutex;
  static std::map<std::pair<const sqlite3_io_methods*, bool>, sqlite3_io_methods> altered;
  const bool is_faulty = std::string_view(path).find(faulty_name) != std::string_view::npos;
  const std::scoped_lock lock(mutex);
  const auto [methods, is_new] = altered.try_emplace({file->pMethods, is_faulty}, *file->pMethods);
  if (is_new) {
    real_write = file->pMethods->xWrite;
    methods->second.xSync = [](sqlite3_file* /*file*/, int /*flags*/) { return SQLITE_OK; };
    if (is_faulty) methods->second.xWrite = write_or_fail;
  }
  file->pMethods = &methods->second;
  return result;
}

}  // namespace

void install_faulty_disk(const std::string& name) {
  if (real_files != nullptr) return;
  faulty_name = name;
  // It takes no lock for each transaction, which is a tenth of a run's time.
  real_files = sqlite3_vfs_find("unix-excl");
  static sqlite3_vfs files = *real_files;
  files.zName = "faulty";
  files.xOpen = open_file;
  sqlite3_vfs_register(&files, 1);
}

void break_disk(int writes_left) { sound_writes = writes_left; }
void mend_disk() { sound_writes = LONG_MAX; }

}  // namespace tailback::test
