#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

namespace tailback::server {

/// A thread that runs tasks one at a time, in the order posted.
class TaskThread {
 public:
  using Task = std::function<void()>;

  explicit TaskThread(const std::string& name);
  ~TaskThread();

  /// What it throws is logged, and the thread goes on. A task that owes an answer must catch.
  void post(Task task);
  /// For work that may be plentiful and can wait. Such tasks take turns in their own order, and a
  /// task that is posted waits for one of them at most.
  void post_background(Task task);
  /// Waits for all that was posted before, in either way.
  void finish();
  /// Runs `task` after all that was posted before, waits for it, and throws what it throws.
  void run(const Task& task);
  /// Repeats one task until `stop`.
  void every(std::chrono::milliseconds period, Task task);
  /// Finishes what was posted before. Later tasks are never run.
  void stop();

 private:
  struct Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace tailback::server
