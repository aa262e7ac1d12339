#include "server/base/task_thread.h"

#include <pthread.h>

#include <deque>
#include <future>
#include <thread>

#include "server/base/asio.h"
#include "server/base/log.h"

namespace tailback::server {

struct TaskThread::Loop {
  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> keep_running{context.get_executor()};
  asio::steady_timer timer{context};
  std::deque<Task> background;
  bool has_background_turn = false;
  std::thread thread{[this] { serve(); }};

  void serve() {
    while (!context.stopped()) {
      try {
        context.run();
      } catch (const std::exception& error) {
        log::error("a task failed: {}", error.what());
      }
    }
  }

  void run_next_background() {
    const Task task = std::move(background.front());
    background.pop_front();
    task();
  }

  void give_background_a_turn() {
    if (background.empty() || std::exchange(has_background_turn, true)) return;
    asio::post(context, [this] {
      try {
        if (!background.empty()) run_next_background();
      } catch (const std::exception& error) {
        log::error("a task failed: {}", error.what());
      }
      // Only now, so that what was posted meanwhile goes first.
      has_background_turn = false;
      give_background_a_turn();
    });
  }

  void repeat(std::chrono::milliseconds period, Task task) {
    // Keeps the beat, but does not make up for beats lost in a stall.
    timer.expires_at(
        std::max(timer.expiry() + period, std::chrono::steady_clock::now() + period / 2));
    timer.async_wait([this, period, task = std::move(task)](boost::system::error_code cancelled) {
      if (cancelled) return;
      repeat(period, task);
      task();
    });
  }
};

TaskThread::TaskThread(const std::string& name) : loop_(std::make_unique<Loop>()) {
  pthread_setname_np(loop_->thread.native_handle(), name.c_str());
}

TaskThread::~TaskThread() { stop(); }

void TaskThread::post(Task task) { asio::post(loop_->context, std::move(task)); }

void TaskThread::post_background(Task task) {
  post([this, task = std::move(task)]() mutable {
    loop_->background.push_back(std::move(task));
    loop_->give_background_a_turn();
  });
}

void TaskThread::finish() {
  run([this] {
    while (!loop_->background.empty()) loop_->run_next_background();
  });
}

void TaskThread::run(const Task& task) {
  // Not in the future, so that the thread which reads the exception is the one that frees it.
  std::exception_ptr failure;
  const auto done = std::make_shared<std::promise<void>>();
  std::future<void> finished = done->get_future();
  post([&task, &failure, done] {
    try {
      task();
    } catch (...) {
      failure = std::current_exception();
    }
    done->set_value();
  });
  finished.get();
  if (failure) std::rethrow_exception(failure);
}

void TaskThread::every(std::chrono::milliseconds period, Task task) {
  post([this, period, task = std::move(task)] { loop_->repeat(period, task); });
}

void TaskThread::stop() {
  if (!loop_->thread.joinable()) return;
  post([this] { loop_->context.stop(); });
  loop_->thread.join();
}

}  // namespace tailback::server
