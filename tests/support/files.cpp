#include "tests/support/files.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <system_error>

namespace tailback::test {

ScratchDir::ScratchDir() {
  std::string pattern = std::filesystem::temp_directory_path() / "tailback-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), pattern);
  }
  root_ = pattern;
}

ScratchDir::~ScratchDir() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

std::string ScratchDir::write(const std::string& name, const std::string& content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string read_text(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

std::string source_path(const std::string& relative) { return TAILBACK_SOURCE_DIR "/" + relative; }

std::string program_path(const std::string& name) {
  const char* chosen = std::getenv("PROGRAMS");
  return std::string(chosen != nullptr ? chosen : TAILBACK_BIN_DIR) + "/" + name;
}

std::string shared_path(const std::string& relative) {
  const char* chosen = std::getenv("TAILBACK_SHARED");
  return (chosen != nullptr ? chosen : source_path("../shared")) + "/" + relative;
}

}  // namespace tailback::test
