#include <gmock/gmock.h>
#include <grpcpp/generic/generic_stub.h>
#include <sys/resource.h>

#include <csignal>
#include <future>

#include "tests/e2e/grpc_call.h"
#include "tests/e2e/http_call.h"
#include "tests/e2e/server_process.h"
#include "tests/support/messages.h"

// What the gRPC port does for any client, seen without the client library.

namespace tailback::test {
namespace {

using testing::Each;
using testing::HasSubstr;

struct RawAnswer {
  grpc::Status status;
  std::string first_message;
};

/// Sends one message to any method, unary or streaming, and takes the first that comes back.
RawAnswer raw_call(const std::string& address, const std::string& method,
                   const std::string& request = "", const std::string& token = "") {
  grpc::ClientContext context;
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
  grpc::CompletionQueue queue;
  const auto await = [&queue] {
    void* tag = nullptr;
    bool ok = false;
    return queue.Next(&tag, &ok) && ok;
  };
  grpc::GenericStub stub(channel_to(address));
  const auto call = stub.PrepareCall(&context, method, &queue);
  call->StartCall(&queue);
  await();
  const grpc::Slice bytes(request);
  call->WriteLast(grpc::ByteBuffer(&bytes, 1), {}, &queue);
  await();

  RawAnswer answer;
  grpc::ByteBuffer response;
  call->Read(&response, &queue);
  const bool answered = await();
  if (grpc::Slice whole; answered && response.DumpToSingleSlice(&whole).ok()) {
    answer.first_message.assign(whole.begin(), whole.end());
  }
  if (answered) context.TryCancel();
  call->Finish(&answer.status, &queue);
  await();
  if (answered) answer.status = grpc::Status::OK;
  return answer;
}

bool is_serving(const ServerProcess& server) {
  return raw_call(server.address(), "/grpc.health.v1.Health/Check").first_message == "\x08\x01";
}

TEST(Grpc, HasHealthAndReflection) {
  const ServerProcess server;
  EXPECT_TRUE(is_serving(server));
  const std::string list_services("\x3a\x00", 2);
  EXPECT_THAT(
      raw_call(server.address(), "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
               list_services)
          .first_message,
      HasSubstr("tailback.v1.Tailback"));
}

TEST(Grpc, EachRoleIsAllowedItsCallsAndRefusedTheRest) {
  const ScratchDir dir;
  const std::string tokens =
      dir.write("tokens",
                "# who may do what\r\nfeed feed-token-0123456789\r\n"
                "read read-token-0123456789\nadmin admin-token-0123456789\n");
  ServerProcess server(
      {"--tokens", tokens, "--log-level", "debug", "--data-dir", dir.path("data")});
  const auto* service = v1::Segment::descriptor()->file()->FindServiceByName("Tailback");
  for (int i = 0; i < service->method_count(); ++i) {
    const std::string name = service->method(i)->name();
    const bool reads = name.starts_with("Get") ||
                       (name.starts_with("List") && name != "ListVersions") ||
                       name == "Subscribe" || name == "Forecast";
    const std::string needed = name.ends_with("Ingest") ? "feed" : reads ? "read" : "admin";
    const auto code_for = [&](const std::string& token) {
      return raw_call(server.address(), "/tailback.v1.Tailback/" + name, "", token)
          .status.error_code();
    };
    EXPECT_EQ(code_for(""), grpc::UNAUTHENTICATED) << name;
    EXPECT_EQ(code_for("wrong-token-0123456789"), grpc::UNAUTHENTICATED) << name;
    for (const std::string role : {"feed", "read", "admin"}) {
      const auto code = code_for(role + "-token-0123456789");
      if (role == needed || role == "admin") {
        EXPECT_THAT(code, testing::AnyOf(grpc::OK, grpc::NOT_FOUND, grpc::INVALID_ARGUMENT))
            << name;
      } else {
        EXPECT_EQ(code, grpc::PERMISSION_DENIED) << role << " calls " << name;
      }
    }
  }
  EXPECT_TRUE(is_serving(server));
  EXPECT_THAT(server.stop(SIGTERM).err, testing::Not(HasSubstr("0123456789")));
}

TEST(Grpc, AnOversizedMessageIsRefused) {
  const ServerProcess server({"--max-message-bytes", "10000"});
  const grpc::Status status = UnaryIngest(server.address(), steps("a", 0, 1000)).status;
  EXPECT_EQ(status.error_code(), grpc::RESOURCE_EXHAUSTED);
  EXPECT_THAT(status.error_message(), HasSubstr("10000"));
}

TEST(Grpc, ConnectionsOverTheLimitAreRefusedUntilOthersClose) {
  const ServerProcess server({"--max-connections", "2"});
  {
    const RawConnection first(server.address());
    const RawConnection second(server.http_address());
    second.send("GET /healthz HTTP/1.1\r\n\r\n");
    second.receive("ok");
    first.send(std::string("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0", 33));
    first.receive(std::string("\x04\x00", 2));
    EXPECT_THAT(UnaryIngest(server.address(), {}).status.error_message(),
                HasSubstr("limit of connections"));
    const HttpAnswer answer = http_call(server.http_address() + "/v1/segments");
    EXPECT_EQ(answer.status, 503);
    EXPECT_THAT(answer.body, HasSubstr("limit of connections"));
  }
  EXPECT_TRUE(eventually([&] { return is_serving(server); }));
}

TEST(Grpc, AFullDiskRefusesIngestAndThenRecovers) {
  const ScratchDir dir;
  ServerProcess server({"--data-dir", dir.path()});
  server.client().create_segment(road("a"));
  const auto limit_files = [&server](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(server.process().id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  limit_files(300'000);
  int stored = 0;
  while (stored < 5000 &&
         UnaryIngest(server.address(), steps("a", stored, stored + 10)).status.ok()) {
    stored += 10;
  }
  const grpc::Status refusal = UnaryIngest(server.address(), steps("a", 9000, 9001)).status;
  EXPECT_EQ(refusal.error_code(), grpc::UNAVAILABLE);
  EXPECT_THAT(refusal.error_message(), HasSubstr("the store cannot be written"));
  EXPECT_EQ(server.client().get_latest("a").sequence(), stored);
  EXPECT_EQ(http_call(server.http_address() + "/readyz").status, 503);
  EXPECT_TRUE(eventually([&] { return !is_serving(server); }));

  limit_files(RLIM_INFINITY);
  ASSERT_TRUE(eventually([&] { return is_serving(server); }));
  EXPECT_TRUE(UnaryIngest(server.address(), steps("a", stored, stored + 20)).status.ok());
  server.stop(SIGKILL);
  server.start();
  EXPECT_THAT(outcomes(UnaryIngest(server.address(), steps("a", 0, stored + 20)).response),
              Each(v1::Ack::DUPLICATE));
}

TEST(Grpc, EachOfManySubscribersGetsEveryEstimateInOrderWhileOthersLeave) {
  constexpr int kEstimates = 40;
  ServerProcess server;
  server.client().create_segment(road("a"));
  const auto stub = v1::Tailback::NewStub(channel_to(server.address()));
  const auto follow = [&](int wanted) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + std::chrono::minutes(1));
    const auto stream = stub->Subscribe(&context, following({"a"}));
    int count = 0;
    for (v1::SubscribeResponse response; count < wanted && stream->Read(&response);) {
      for (const v1::Update& update : response.updates()) {
        if (!update.has_estimate()) continue;
        EXPECT_EQ(update.estimate().sequence(), ++count);
      }
    }
    EXPECT_GE(count, wanted);
    context.TryCancel();
  };
  std::vector<std::future<void>> subscribers;
  for (int i = 1; i <= 2 * kEstimates; ++i)
    subscribers.push_back(std::async(std::launch::async, follow, std::min(i, kEstimates)));
  for (int step = 0; step < kEstimates; ++step)
    ingest(server.address(), steps("a", step, step + 1));
  subscribers.clear();
  EXPECT_EQ(server.stop(SIGTERM).status, 0);
}

TEST(Grpc, SigtermEndsItWithStalledSubscribersAndOpenFeeds) {
  const ScratchDir dir;
  ServerProcess server({"--data-dir", dir.path()});
  auto fine = road("a", 2000);
  fine.set_cells(200);
  server.client().create_segment(fine);
  const auto stalled_stub = v1::Tailback::NewStub(channel_to(server.address()));
  const auto stub = v1::Tailback::NewStub(channel_to(server.address()));
  std::array<grpc::ClientContext, 3> contexts;
  const auto stalled = stalled_stub->Subscribe(&contexts[0], following({}));
  const auto reading = stub->Subscribe(&contexts[1], following({}));
  const auto idle_feed = stub->StreamIngest(&contexts[2]);
  std::atomic<int> estimates = 0;
  auto received = std::async(std::launch::async, [&] {
    for (v1::SubscribeResponse response; reading->Read(&response);) {
      estimates += std::ranges::count_if(response.updates(), &v1::Update::has_estimate);
    }
  });
  ASSERT_TRUE(UnaryIngest(server.address(), steps("a", 0, 6000)).status.ok());
  EXPECT_TRUE(eventually([&] { return estimates == 6000; }));
  EXPECT_TRUE(eventually([&] {
    return http_call(server.http_address() + "/metrics").body.find("subscribers_behind 1\n") !=
           std::string::npos;
  }));

  const Finished stopped = server.stop(SIGTERM);
  EXPECT_EQ(stopped.status, 0) << stopped.err;
  received.get();
  EXPECT_THAT(reading->Finish().error_message(), HasSubstr("shutting down"));
  EXPECT_FALSE(std::filesystem::exists(dir.path("tailback.db-wal")));
}

}  // namespace
}  // namespace tailback::test
