#include <gmock/gmock.h>

#include <thread>

#include "tests/e2e/grpc_call.h"
#include "tests/e2e/http_call.h"
#include "tests/e2e/server_process.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;

TEST(Limits, ProbesAndMetricsAreAnsweredAtTheConnectionLimit) {
  const ServerProcess server({"--max-connections", "1"});
  const RawConnection only(server.http_address());
  only.send("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n");
  only.receive("ok\n");
  EXPECT_EQ(http_call(server.http_address() + "/v1/segments").status, 503);
  for (const char* path : {"/healthz", "/readyz", "/metrics"})
    EXPECT_EQ(http_call(server.http_address() + path).status, 200) << path;
}

TEST(Limits, HeadAndBodyEachHaveTheWholeTimeOut) {
  const ServerProcess server({"--http-timeout-s", "0.4"});
  // A busy machine can only lengthen what is measured, or spoil an attempt.
  const auto waits_anew = [&](const std::string& before, const std::string& part) {
    const RawConnection slow(server.http_address());
    slow.send(before);
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    const auto sent = std::chrono::steady_clock::now();
    slow.send(part);
    return slow.receive().empty() &&
           std::chrono::steady_clock::now() - sent >= std::chrono::milliseconds(400);
  };
  const auto ever_waits_anew = [&](const std::string& before, const std::string& part) {
    for (int attempt = 0; attempt < 3; ++attempt) {
      if (waits_anew(before, part)) return true;
    }
    return false;
  };
  const std::string first_line = "POST /v1/ingest HTTP/1.1\r\n";
  EXPECT_TRUE(ever_waits_anew("", first_line));
  EXPECT_TRUE(ever_waits_anew(first_line, "Host: localhost\r\nContent-Length: 2\r\n\r\n"));
}

TEST(Limits, TooManyItemsAreRefusedBeforeTheyAreParsed) {
  const ServerProcess server;
  const ScratchDir dir;
  std::string body = R"({"measurements": [)";
  for (int i = 0; i <= 10'000; ++i) body += R"({"segment": "}{"},)";
  // It is no JSON, so only a count can have refused it for its size.
  const HttpAnswer answer = http_call(server.http_address() + "/v1/ingest",
                                      {"--data-binary", '@' + dir.write("body", body)});
  EXPECT_THAT(answer.body, HasSubstr("10001 items in one request"));
}

TEST(Limits, AStreamedRequestThatDoesNotParseIsAnInvalidArgument) {
  const ServerProcess server;
  grpc::ClientContext context;
  const auto stub = v1::Tailback::NewStub(channel_to(server.address()));
  const auto stream = stub->StreamIngest(&context);
  v1::IngestRequest request;
  request.add_measurements()->set_segment("fine");
  stream->Write(request);
  request.add_measurements()->set_segment("Br\374cke");
  stream->Write(request);
  int answers = 0;
  for (v1::IngestResponse response; stream->Read(&response);) ++answers;
  EXPECT_EQ(answers, 1);
  EXPECT_EQ(stream->Finish().error_code(), grpc::INVALID_ARGUMENT);
}

}  // namespace
}  // namespace tailback::test
