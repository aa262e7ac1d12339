#include "server/base/task_thread.h"

#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

TEST(TaskThread, GoesOnAfterATaskThatThrows) {
  std::atomic<int> beats = 0;
  server::TaskThread thread("test");
  thread.post([] { throw std::runtime_error("once"); });
  thread.every(std::chrono::milliseconds(1), [&beats] {
    if (++beats < 3) throw std::runtime_error("at the first beats");
  });
  EXPECT_TRUE(eventually([&beats] { return beats > 3; }));
  EXPECT_THROW(thread.run([] { throw std::range_error("for its caller"); }), std::range_error);
}

TEST(TaskThread, ATaskWaitsForOneInTheBackgroundAtMost) {
  server::TaskThread thread("test");
  std::string order;
  thread.run([&] {
    for (const char name : {'a', 'b', 'c'}) {
      thread.post_background([&, name] {
        order += name;
        thread.post([&order] { order += '!'; });
      });
    }
  });
  EXPECT_TRUE(eventually([&] {
    bool is_done = false;
    thread.run([&] { is_done = order.size() == 6; });
    return is_done;
  }));
  EXPECT_EQ(order, "a!b!c!");
}

}  // namespace
}  // namespace tailback::test
