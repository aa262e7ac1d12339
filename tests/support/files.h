#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <string>

namespace tailback::test {

/// A new folder that is removed with this object.
class ScratchDir {
 public:
  ScratchDir();
  ~ScratchDir();
  ScratchDir(const ScratchDir&) = delete;
  ScratchDir& operator=(const ScratchDir&) = delete;

  std::string path(const std::string& name = "") const { return (root_ / name).string(); }
  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path root_;
};

std::string read_text(const std::string& path);
std::string source_path(const std::string& relative);

/// In the folder $PROGRAMS, which may hold another release, or else in this build.
std::string program_path(const std::string& name);

/// A path in the reference data: $TAILBACK_SHARED, or the folder `shared` beside the checkout.
std::string shared_path(const std::string& relative);

}  // namespace tailback::test

#define SKIP_WITHOUT_SHARED_DATA()                                   \
  if (!std::filesystem::exists(tailback::test::shared_path("data"))) \
  GTEST_SKIP() << "needs the reference data in " << tailback::test::shared_path("data")
