#include "core/text/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <iostream>

#include "core/base/error.h"

namespace tailback {
namespace {

namespace fs = std::filesystem;

bool is_standard_output(const std::string& path) { return path == "-" || path == "/dev/stdout"; }

bool is_replaceable(const std::string& path) {
  // These name an open descriptor, even where a regular file is behind it.
  if (path == "/dev/stderr" || path.starts_with("/dev/fd/") || path.starts_with("/proc/")) {
    return false;
  }
  std::error_code unknown;
  const fs::file_status status = fs::status(path, unknown);
  return !fs::exists(status) || fs::is_regular_file(status);
}

bool flush_to_disk(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool synced = ::fsync(descriptor) == 0;
  return ::close(descriptor) == 0 && synced;
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_.empty()) throw InputError("the name of the output file is empty");
  if (is_standard_output(path_)) return;
  if (is_replaceable(path_)) {
    open_draft();
  } else {
    file_.open(path_, std::ios::binary | std::ios::app);
  }
  if (!file_) fail();
}

OutputFile::~OutputFile() {
  if (!draft_.empty()) ::unlink(draft_.c_str());
}

void OutputFile::open_draft() {
  std::error_code missing;
  target_ = fs::weakly_canonical(path_, missing).string();
  if (missing) target_ = path_;
  const fs::file_status old = fs::status(target_, missing);
  if (fs::exists(old) && ::access(target_.c_str(), W_OK) != 0) fail();
  for (int attempt = 0; draft_.empty(); ++attempt) {
    const std::string name = fmt::format("{}.{}-{}.part", target_, ::getpid(), attempt);
    const int descriptor = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0 && errno == EEXIST) continue;
    if (descriptor < 0) fail();
    ::close(descriptor);
    draft_ = name;
  }
  file_.open(draft_, std::ios::binary);
  if (fs::exists(old)) fs::permissions(draft_, old.permissions(), missing);
}

std::ostream& OutputFile::stream() { return is_standard_output(path_) ? std::cout : file_; }

void OutputFile::flush() {
  if (!stream().flush()) fail();
}

void OutputFile::commit() {
  if (file_.is_open()) file_.close();
  flush();
  if (draft_.empty()) return;
  if (!flush_to_disk(draft_) || ::rename(draft_.c_str(), target_.c_str()) != 0) fail();
  draft_.clear();
}

void OutputFile::fail() const {
  throw InputError(fmt::format("cannot write {}: {}", path_, std::strerror(errno)));
}

}  // namespace tailback
