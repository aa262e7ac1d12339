#include <gmock/gmock.h>
#include <google/protobuf/util/message_differencer.h>

#include "proto/wire/json.h"
#include "tests/e2e/http_call.h"
#include "tests/e2e/server_process.h"
#include "tests/support/messages.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Http : public testing::Test {
 protected:
  Http() {
    server.client().create_segment(road("a"));
    call("/v1/ingest", {"-d", to_json(steps("a", 0, 20))});
  }

  HttpAnswer call(const std::string& target, const Arguments& flags = {}) {
    return http_call(server.http_address() + target, flags);
  }

  template <class Message>
  Message get(const std::string& target) {
    const HttpAnswer answer = call(target);
    EXPECT_EQ(answer.status, 200) << answer.body;
    Message message;
    from_json(answer.body, message);
    return message;
  }

  ScratchDir dir;
  ServerProcess server{{"--http-timeout-s", "3", "--max-message-bytes", "100000"}};
};

TEST_F(Http, GivesWhatGrpcGives) {
  const auto latest = get<v1::Estimate>("/v1/segments/a/estimate");
  EXPECT_EQ(latest.sequence(), 20);
  EXPECT_TRUE(
      google::protobuf::util::MessageDifferencer::Equals(latest, server.client().get_latest("a")));
  EXPECT_EQ(
      get<v1::GetHistoryResponse>("/v1/segments/a/history?from_s=60&to_s=150").estimates_size(), 3);
  const auto forecast =
      get<v1::ForecastResponse>("/v1/segments/a/forecast?horizon_s=600&step_s=60");
  ASSERT_EQ(forecast.steps_size(), 10);
  EXPECT_EQ(forecast.steps(9).estimates(0).end_s(), 1200);
  EXPECT_GT(forecast.steps(9).summary().travel_time_s(), 0);
}

TEST_F(Http, CompressesForThoseWhoAsk) {
  const std::string history = "/v1/segments/a/history";
  const std::string plain = call(history).body;
  const auto accepting = [&](const std::string& codings) {
    return call(history, {"-i", "-H", "Accept-Encoding: " + codings}).body;
  };
  for (const char* codings : {"gzip", "br, GZIP;q=0.5", "*", "*;q=0, gzip ; q=1.0"}) {
    EXPECT_THAT(accepting(codings), HasSubstr("Content-Encoding: gzip\r\nVary: Accept-Encoding"));
    EXPECT_LT(accepting(codings).size(), plain.size() / 2) << codings;
  }
  for (const char* codings : {"", "identity", "br", "gzip;q=0", "*, gzip;q=0.000", ";;=\""}) {
    EXPECT_THAT(accepting(codings), HasSubstr("Vary: Accept-Encoding")) << codings;
    EXPECT_THAT(accepting(codings), testing::EndsWith(plain)) << codings;
  }
  EXPECT_EQ(call(history, {"--compressed"}).body, plain);
}

TEST_F(Http, SegmentsWithAnyIdAreManagedAndSearched) {
  const std::string path = "/v1/segments/S%C3%BCd%20%3Cb%3E%2F1";
  EXPECT_EQ(call("/v1/segments", {"-d", R"({"id":"Süd <b>/1","length_m":500,"lanes":2})"}).status,
            200);
  EXPECT_EQ(call(path, {"-X", "PUT", "-d", R"({"lengthM":600,"lanes":2})"}).status, 200);
  EXPECT_EQ(get<v1::Segment>(path).config().length_m(), 600);

  const auto found = get<v1::ListSegmentsResponse>("/v1/segments?search=s%C3%BCd+%3CB");
  ASSERT_EQ(found.segments_size(), 1);
  EXPECT_EQ(found.segments(0).config().id(), "Süd <b>/1");
  const auto worst = get<v1::ListSegmentsResponse>("/v1/segments?worst_first=true&page_size=1");
  EXPECT_EQ(worst.segments(0).config().id(), "a");
  EXPECT_EQ(worst.count_by_status().at("STATUS_UNSPECIFIED"), 1);

  EXPECT_EQ(call(path, {"-X", "DELETE"}).status, 200);
  EXPECT_EQ(call(path).status, 404);
}

TEST_F(Http, ErrorsHaveAStatusAndNameTheCause) {
  const auto expect_error = [this](const std::string& target, const Arguments& flags, int status,
                                   const std::string& cause) {
    const HttpAnswer answer = call(target, flags);
    EXPECT_EQ(answer.status, status) << target;
    EXPECT_THAT(answer.body, HasSubstr(cause));
  };
  expect_error("/v1/segments/b/estimate", {}, 404, R"("code":"NOT_FOUND")");
  expect_error("/v1/segments/a/history?from=3", {}, 400, R"(did you mean \"from_s\")");
  expect_error("/v1/segments/a/history?from_s=soon", {}, 400, "from_s");
  expect_error("/v1/segments/a/forecast?horizon_s=3601", {}, 400, "horizon_s");
  expect_error("/v1/segments?status=tracking", {}, 400, "TRACKING, DEGRADED");
  expect_error("/v1/segments/%zz", {}, 400, "hexadecimal");
  expect_error("/v1/segments/%ff", {}, 400, "UTF-8");
  expect_error("/v1/ingest", {}, 405, "POST");
  expect_error("/v1/ingest", {"-d", R"({"measurments":[]})"}, 400, "measurments");
  expect_error("/v1/ingest", {"-d", "{\xff"}, 400, "JSON");
  expect_error("/v1/segments", {"-d", to_json(road("a"))}, 409, "exists already");
  expect_error("/nowhere", {}, 404, "no such route");
  const std::string large = "@" + dir.write("large.json", std::string(2'000'000, ' '));
  expect_error("/v1/ingest", {"-d", large}, 413, "100000 bytes");
  expect_error("/v1/ingest", {"-d", large, "-H", "Transfer-Encoding: chunked"}, 413,
               "100000 bytes");
}

TEST_F(Http, OtherSitesCannotUseABrowserAgainstIt) {
  const std::string foreign = "Origin: https://elsewhere.example";
  EXPECT_EQ(call("/v1/ingest", {"-d", to_json(steps("a", 20, 21)), "-H", foreign}).status, 403);
  EXPECT_EQ(call("/v1/segments/a/reset", {"-X", "POST", "-H", "Origin: null"}).status, 403);
  EXPECT_EQ(call("/v1/segments", {"-H", "Host: rebound.example"}).status, 403);
  EXPECT_EQ(server.client().get_segment("a").sequence(), 20);
  EXPECT_THAT(RawConnection(server.http_address()).upgrade(foreign + "\r\n"),
              StartsWith("HTTP/1.1 403"));

  const std::string own = "Origin: http://" + server.http_address();
  EXPECT_EQ(call("/v1/segments/a/reset", {"-X", "POST", "-H", own}).status, 200);
}

TEST_F(Http, TheWebSocketStreamsHistoryAndThenLiveUpdates) {
  const RawConnection socket(server.http_address());
  ASSERT_THAT(socket.upgrade(), StartsWith("HTTP/1.1 101"));
  socket.send_websocket_text(R"({"request":{"segments":["a"],"from_sequence":19}})");
  EXPECT_THAT(socket.receive("heartbeat"), HasSubstr(R"("sequence":"19")"));
  call("/v1/ingest", {"-d", to_json(steps("a", 20, 21))});
  EXPECT_THAT(socket.receive(R"("sequence":"21")"), HasSubstr(R"({"updates":[{"estimate")"));
}

TEST_F(Http, SlowAndBrokenRequestsAreEnded) {
  const RawConnection slow_head(server.http_address());
  const RawConnection slow_body(server.http_address());
  const RawConnection mute_socket(server.http_address());
  const RawConnection garbage(server.http_address());
  slow_head.send("GET / HTTP/1.1\r\nHo");
  slow_body.send("POST /v1/ingest HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{");
  mute_socket.upgrade();
  garbage.send("\x16\x03\x01 hello\r\n\r\n");

  EXPECT_EQ(call("/healthz").status, 200);
  EXPECT_THAT(garbage.receive(), StartsWith("HTTP/1.1 400"));
  EXPECT_EQ(slow_head.receive(), "");
  EXPECT_EQ(slow_body.receive(), "");
  EXPECT_THAT(mute_socket.receive("in time"), HasSubstr("no StreamOpening"));
}

TEST_F(Http, MetricsPassPromtool) {
  const std::string metrics = call("/metrics").body;
  EXPECT_THAT(metrics, HasSubstr("\ntailback_ingested_total{outcome=\"accepted\"} 20\n"));
  EXPECT_THAT(metrics, HasSubstr("\ntailback_ingest_duration_seconds_count 1\n"));
  const Finished check =
      Process({"promtool", "check", "metrics"}, dir.write("metrics.txt", metrics)).wait();
  EXPECT_EQ(check.status, 0) << check.err;
}

}  // namespace
}  // namespace tailback::test
