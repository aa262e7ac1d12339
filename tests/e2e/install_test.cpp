#include <gmock/gmock.h>

#include "tests/e2e/grpc_call.h"
#include "tests/e2e/server_process.h"
#include "tests/support/messages.h"

namespace tailback::test {
namespace {

TEST(Install, AnOutsideProjectLinksTheLibrariesAndSubscribes) {
  const ScratchDir dir;
  const std::vector<Arguments> commands{
      {"cmake", "--install", program_path(".."), "--prefix", dir.path("prefix")},
      {"cmake", "-S", source_path("tests/deploy/outside_project"), "-B", dir.path("build"),
       "-GNinja", "-DCMAKE_PREFIX_PATH=" + dir.path("prefix")},
      {"cmake", "--build", dir.path("build")}};
  for (const Arguments& command : commands) {
    const Finished run = Process(command).wait();
    ASSERT_EQ(run.status, 0) << run.out << run.err;
  }

  const ServerProcess server({"--config", dir.path("prefix/share/doc/tailback/roads.toml")});
  ingest(server.address(), steps("tunnel-north", 0, 1));
  EXPECT_THAT(Process({dir.path("build/travel_time"), server.address()}).wait().out,
              testing::MatchesRegex("tunnel-north takes [0-9.]+ s\n12 cells\n"));
}

}  // namespace
}  // namespace tailback::test
