#include "server/replication/log/comparison.h"

#include <gmock/gmock.h>

#include "server/store/store.h"

namespace tailback::test {
namespace {

/// A trail whose hashes take another course from the entry `parts_at` on.
class Trail {
 public:
  explicit Trail(std::uint64_t end, std::uint64_t parts_at = UINT64_MAX) {
    store_.transact([&] {
      store_.log_trail().begin({});
      for (std::uint64_t position = 1; position <= end; ++position) {
        server::AppliedEntry entry;
        entry.mark.set_position(position);
        entry.mark.set_entries(position + (position >= parts_at ? 1 : 0));
        store_.log_trail().add(entry);
      }
    });
  }

  server::Finding compared_with(Trail& other) {
    return server::compare_marks(marks(), other.marks());
  }

 private:
  server::MarkUpTo marks() {
    return [this](std::uint64_t position) { return store_.log_trail().mark_up_to(position); };
  }

  server::Store store_{std::nullopt};
};

auto differs_within(std::uint64_t first, std::uint64_t last) {
  return testing::VariantWith<server::Difference>(testing::FieldsAre(first, last, false));
}

TEST(Comparison, NamesTheFirstEntryThatDiffersWhicheverIsAhead) {
  Trail sound(20);
  for (std::uint64_t parts_at = 1; parts_at <= 12; ++parts_at) {
    Trail spoilt(12, parts_at);
    EXPECT_THAT(sound.compared_with(spoilt), differs_within(parts_at, parts_at));
    EXPECT_THAT(spoilt.compared_with(sound), differs_within(parts_at, parts_at));
  }
  Trail behind(12, 13);
  EXPECT_THAT(sound.compared_with(behind),
              testing::VariantWith<server::Agreement>(testing::FieldsAre(12)));
}

TEST(Comparison, FarBackItNamesTheCheckpointsAroundIt) {
  Trail sound(54'000);
  Trail spoilt(3'500, 2'345);
  EXPECT_THAT(sound.compared_with(spoilt), differs_within(2'001, 3'000));
  EXPECT_THAT(spoilt.compared_with(sound), differs_within(2'001, 3'000));
}

TEST(Comparison, EachReasonToGoOnOutweighsAllLaterOnes) {
  v1::Introduction one;
  v1::Introduction other;
  const std::vector<std::function<void(v1::Introduction&, v1::Introduction&)>> least_first{
      [](auto& better, auto& /*worse*/) { better.set_subject("z"); },
      [](auto& /*better*/, auto& worse) { worse.set_is_stopped(true); },
      [](auto& better, auto& /*worse*/) { better.set_holds_more(true); },
      [](auto& better, auto& /*worse*/) { better.set_allies(1); },
      [](auto& /*better*/, auto& worse) { worse.set_is_starting(true); },
      [](auto& /*better*/, auto& worse) { worse.set_stands_aside(true); }};
  for (const auto& favour : least_first) {
    favour(one, other);
    EXPECT_TRUE(server::outranks(one, other));
    EXPECT_FALSE(server::outranks(other, one));
    std::swap(one, other);
  }
}

TEST(LogTrail, KnowsWhichEntriesWereAppliedInWhateverOrder) {
  server::Store one(std::nullopt);
  server::Store other(std::nullopt);
  for (const char* id : {"a-1", "a-2", "b-1", "a-5", "a-3", "a-2", "odd", "a-6"})
    one.log_trail().add({.id = id});
  for (const char* id : {"a-2", "a-3", "a-4", "a-5", "b-2"}) other.log_trail().add({.id = id});
  EXPECT_TRUE(one.log_trail().has_applied("a-3"));
  EXPECT_FALSE(one.log_trail().has_applied("a-4"));
  EXPECT_EQ(one.log_trail().count_lacking(other.log_trail().applied()), 2);
  EXPECT_EQ(other.log_trail().count_lacking(one.log_trail().applied()), 4);
}

TEST(LogTrail, KeepsReceiptsUntilTheyAreConfirmedTooOldOrTooMany) {
  server::Store store(std::nullopt);
  server::LogTrail& trail = store.log_trail();
  for (int position = 1; position <= 10; ++position) {
    server::AppliedEntry entry{.receipt = std::string(100, 'x'), .time_s = 60.0 * position};
    entry.mark.set_position(position);
    trail.add(entry);
  }
  const auto first_left = [&](std::uint64_t confirmed, double before_s, std::int64_t most_bytes) {
    trail.drop_receipts(confirmed, before_s, most_bytes);
    return trail.receipt_after(0).value().position;
  };
  EXPECT_EQ(first_left(0, 0, 1000), 1);
  EXPECT_EQ(first_left(2, 0, 1000), 3);
  EXPECT_EQ(first_left(0, 270, 1000), 5);
  EXPECT_EQ(first_left(0, 0, 300), 8);
}

}  // namespace
}  // namespace tailback::test
