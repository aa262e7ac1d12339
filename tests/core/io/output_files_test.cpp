#include <gmock/gmock.h>

#include <sstream>

#include "core/base/error.h"
#include "core/io/estimates_file.h"
#include "core/io/truth_file.h"
#include "core/text/output_file.h"
#include "tests/support/files.h"

namespace tailback::test {
namespace {

namespace fs = std::filesystem;

TEST(OutputFile, LeavesTheOldFileUntilItIsCommitted) {
  const ScratchDir dir;
  const std::string path = dir.write("out", "old");
  OutputFile(path).stream() << "abandoned" << std::flush;
  EXPECT_EQ(read_text(path), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(dir.path()), {}), 1);

  OutputFile file(path);
  file.stream() << "new";
  file.commit();
  EXPECT_EQ(read_text(path), "new");
}

TEST(OutputFile, KeepsLinksAndPermissions) {
  const ScratchDir dir;
  const std::string target = dir.write("target", "old");
  const auto owner_only = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(target, owner_only);
  fs::create_symlink(target, dir.path("link"));
  OutputFile file(dir.path("link"));
  file.stream() << "new";
  file.commit();
  EXPECT_EQ(read_text(target), "new");
  EXPECT_EQ(fs::status(target).permissions(), owner_only);
}

TEST(OutputFile, ReportsWhatCannotBeWritten) {
  const ScratchDir dir;
  EXPECT_THROW(OutputFile(dir.path("no/folder")), InputError);
  OutputFile full("/dev/full");
  full.stream() << "text";
  EXPECT_THAT([&] { full.commit(); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("No space left")));
}

TEST(EstimatesFile, ReadsBackWhatWasWritten) {
  const Profile plain{{1.1F, 2e-9F, 3}, {4, 5.5F, 6}, {7, 8, 99.123456F}};
  Profile uncertain = plain;
  uncertain.density_sd_veh_km = {0.1F, 0.2F, 0.3F};
  uncertain.speed_sd_km_h = {1, 2, 3};
  const std::vector<Estimate> estimates{{1, 0, 5, 388.16, Status::kWarmingUp, plain},
                                        {2, 5, 10.5, 388.16, Status::kDegraded, uncertain}};
  std::ostringstream out;
  write_estimates_header(out);
  for (const Estimate& estimate : estimates) write_estimate(out, "=a", estimate);
  write_estimate(out, "b", estimates[0]);

  const ScratchDir dir;
  const auto back = read_estimates(dir.write("whole", out.str()));
  EXPECT_EQ(back.at("=a"), estimates);
  EXPECT_EQ(back.at("b").size(), 1);
  EXPECT_THROW(read_estimates(dir.write("holed", out.str() + "c,1,0,5,10,20,1,1,1,,,\n")),
               InputError);
}

TEST(EstimatesFile, GivesRoundedValuesTheirShortestText) {
  for (int step = 0; step < 2'000'000; step += 1 + step / 500) {
    const float density = static_cast<float>(step) / 100;
    const float speed = static_cast<float>(step) / 10;
    std::ostringstream out;
    write_estimate(out, "a", {1, 0, 5, 10, Status::kTracking, {{density}, {1}, {speed}}});
    ASSERT_EQ(out.str(), fmt::format("a,1,0,5,0,10,{},1,{},,,tracking\n", density, speed));
  }
}

TEST(TruthFile, ReadsBackWhatWasWritten) {
  const std::vector<TruthCell> truth{{0, 15, 0, 12.13, 0, 0, {}}, {0, 15, 540, 540, {}, 0.1, 110}};
  std::ostringstream out;
  write_truth(out, truth);
  const ScratchDir dir;
  EXPECT_EQ(read_truth(dir.write("good", out.str())), truth);
  EXPECT_THROW(read_truth(dir.write("negative", out.str() + "15,30,0,1,1,1,-1\n")), InputError);
}

}  // namespace
}  // namespace tailback::test
