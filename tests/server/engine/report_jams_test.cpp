#include "server/store/store.h"
#include "tests/server/engine_rig.h"

namespace tailback::test {
namespace {

/// The corridor "c" flows freely for four hours. Its past jams are those given, renumbered.
class ReportedJams : public testing::Test {
 protected:
  v1::Jam& add(double start_s, double end_s, float lost_veh_h = 5) {
    v1::Jam& jam = jams_.emplace_back();
    jam.set_id("c/" + std::to_string(jams_.size()));
    jam.set_corridor("c");
    jam.set_start_s(start_s);
    jam.set_end_s(end_s);
    jam.set_lost_veh_h(lost_veh_h);
    return jam;
  }

  static v1::Jam& compare(v1::Jam& jam, v1::Jam::Comparison comparison, float usual_lost_veh_h) {
    jam.set_comparison(comparison);
    jam.set_usual_lost_veh_h(usual_lost_veh_h);
    return jam;
  }

  void store() {
    {
      EngineRig rig({.data_dir = dir_.path()});
      rig.call<v1::Corridor>(with<v1::CreateCorridorRequest>(corridor("c")));
      for (int step = 0; step < 480; step += 120)
        rig.ingest(readings("c", step, step + 120, {0, 1, 2}));
    }
    server::Store store(dir_.path());
    store.load({[](const auto& /*segment*/) {}, [](const auto& /*corridor*/) {}, [] {}});
    store.transact([&] {
      for (const v1::Jam& jam : jams_)
        store.add_jam({"c", {jam.start_s(), jam.end_s()}, 1e9, jam.SerializeAsString()});
    });
  }

  v1::Report report(const std::string& hours = "", double from_s = 0, double to_s = 14'400) {
    v1::GetReportRequest request;
    request.set_corridor("c");
    request.set_hours(hours);
    request.set_from_s(from_s);
    request.set_to_s(to_s);
    // They were stored on another clock, by which they are old.
    return EngineRig({.data_dir = dir_.path(), .retention = {.coarse_age_s = 1e12}})
        .call<v1::Report>(request);
  }

  static std::vector<std::string> unusual_in(const v1::Report& report) {
    std::vector<std::string> ids;
    for (const v1::Jam& jam : report.unusual_jams()) ids.push_back(jam.id());
    return ids;
  }

 private:
  ScratchDir dir_;
  std::vector<v1::Jam> jams_;
};

TEST_F(ReportedJams, AreRankedByWhatTheyLostBeyondTheUsualAndEachMarkCountsOnce) {
  const auto mark = [](v1::Jam& jam, v1::Verdict::Finding finding, bool is_withdrawn = false) {
    (is_withdrawn ? jam.mutable_withdrawn_incident() : jam.mutable_possible_incident())
        ->set_since_s(jam.start_s() + 60);
    if (finding != v1::Verdict::FINDING_UNSPECIFIED) jam.mutable_verdict()->set_finding(finding);
  };
  mark(compare(add(0, 1000, 900), v1::Jam::USUAL, 898), v1::Verdict::CONFIRMED);
  compare(add(1000, 2000, 100), v1::Jam::WORSE_THAN_USUAL, 45);
  compare(add(2000, 3000, 60), v1::Jam::UNUSUAL, 0);
  mark(add(3000, 4000, 30), v1::Verdict::CONFIRMED);
  mark(add(4000, 5000, 500), v1::Verdict::DISMISSED);
  mark(add(5000, 6000, 20), v1::Verdict::FINDING_UNSPECIFIED);
  mark(add(6000, 7000), v1::Verdict::FINDING_UNSPECIFIED, true);
  mark(add(8000, 9000, 10), v1::Verdict::CONFIRMED, true);
  add(9000, 9500, 7).mutable_verdict()->set_finding(v1::Verdict::CONFIRMED);
  compare(add(9500, 9900, 900), v1::Jam::USUAL, 500);
  store();

  const v1::Report whole = report();
  EXPECT_THAT(unusual_in(whole),
              testing::ElementsAre("c/3", "c/2", "c/1", "c/4", "c/6", "c/8", "c/9"));
  EXPECT_EQ(whole.jam_counts().ShortDebugString(),
            "jams: 10 unusual: 2 uncompared: 6 marks: 6 confirmed: 3 dismissed: 1 withdrawn: 1 "
            "unanswered: 1 missed: 1");
  // The fourth reaches into the second hour, but was marked in the first.
  for (const v1::Report& hour : {report("1-2"), report("", 3600, 7200)}) {
    EXPECT_THAT(unusual_in(hour), testing::ElementsAre("c/4", "c/6"));
    EXPECT_EQ(hour.jam_counts().marks(), 3);
    EXPECT_EQ(hour.jam_counts().confirmed(), 0);
  }
}

TEST_F(ReportedJams, AreEachReadOnceWhereverAPageEnds) {
  for (int jam = 0; jam < 700; ++jam) {
    const int end_s = 600 + 30 * (jam / 7);
    compare(add(0, end_s, jam), v1::Jam::UNUSUAL, 0);
  }
  // Incidents that could not be compared neither push those out, nor are pushed out.
  for (int jam = 0; jam < 11; ++jam) add(0, 500, 1000 + jam).mutable_possible_incident();
  store();
  const v1::Report whole = report();
  EXPECT_EQ(whole.jam_counts().jams(), 711);
  ASSERT_EQ(whole.unusual_jams_size(), 20);
  EXPECT_EQ(whole.unusual_jams(9).lost_veh_h(), 690);
  EXPECT_EQ(whole.unusual_jams(10).lost_veh_h(), 1010);
}

}  // namespace
}  // namespace tailback::test
