#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace tailback::test {

using Arguments = std::vector<std::string>;

struct Finished {
  /// The exit status, or 128 plus the signal.
  int status = 0;
  std::string out;
  std::string err;
};

/// A child process whose output goes to files. It is killed with this object.
class Process {
 public:
  explicit Process(const Arguments& command, const std::string& input_path = "/dev/null");
  ~Process();

  pid_t id() const { return id_; }
  bool running();
  void signal(int number);
  /// Throws, with what the child wrote, if it is still running after `patience`.
  Finished wait(std::chrono::seconds patience = std::chrono::seconds(120));
  std::string out() const { return read_text(output_.path("out")); }
  std::string err() const { return read_text(output_.path("err")); }

 private:
  ScratchDir output_;
  pid_t id_ = 0;
  std::optional<int> status_;
};

/// The command line for the built `tailback` with these arguments.
Arguments tailback_command(Arguments arguments);
Finished run_tailback(const Arguments& arguments);

/// Polls until `condition` holds; false if it has not after `patience`.
bool eventually(const std::function<bool()>& condition,
                std::chrono::seconds patience = std::chrono::seconds(60));

}  // namespace tailback::test
