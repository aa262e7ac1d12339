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

}  // namespace
}  // namespace tailback::test
