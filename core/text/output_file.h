#pragma once

#include <fstream>
#include <string>

namespace tailback {

/// A file that appears whole, on `commit`, or not at all. Standard output ("-"), devices and pipes
/// cannot be replaced, and are written directly.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  std::ostream& stream();
  /// Throws InputError if a write has failed.
  void flush();
  /// Throws if anything could not be written.
  void commit();

 private:
  void open_draft();
  [[noreturn]] void fail() const;

  std::string path_;
  /// `path_` with its links followed, and the file that will replace it.
  std::string target_;
  std::string draft_;
  std::ofstream file_;
};

}  // namespace tailback
