#include <gmock/gmock.h>

#include "tests/support/process.h"

namespace tailback::test {
namespace {

TEST(Usage, PrintsItsVersion) {
  const Finished run = run_tailback({"--version"});
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.out, testing::MatchesRegex("tailback [0-9]+\\.[0-9]+\\.[0-9]+\n"));
}

TEST(Usage, WrongUsageExitsWithTwo) { EXPECT_EQ(run_tailback({"--no-such-flag"}).status, 2); }

}  // namespace
}  // namespace tailback::test
