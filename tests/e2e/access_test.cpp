#include <gmock/gmock.h>

#include <csignal>

#include "tests/e2e/http_call.h"
#include "tests/e2e/server_process.h"

namespace tailback::test {
namespace {

using testing::HasSubstr;
using testing::Not;

Finished run_server(Arguments flags) {
  flags.insert(flags.begin(), program_path("tailbackd"));
  return Process(flags).wait();
}

class Access : public testing::Test {
 protected:
  /// Self-signed for 127.0.0.1, so it is its own authority.
  void make_certificate(const std::string& name) {
    const Finished made =
        Process({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                 "-nodes", "-subj", "/CN=" + name, "-addext", "subjectAltName=IP:127.0.0.1",
                 "-keyout", key(name), "-out", certificate(name)})
            .wait();
    ASSERT_EQ(made.status, 0) << made.err;
  }
  std::string key(const std::string& name) const { return dir.path(name + ".key"); }
  std::string certificate(const std::string& name) const { return dir.path(name + ".pem"); }

  ScratchDir dir;
  std::string tokens = dir.write(
      "tokens", "feed feed-0123456789abc\nread read-0123456789abc\nadmin admin-0123456789abc\n");
};

TEST_F(Access, EachRoleIsAllowedItsRoutesAndRefusedTheRest) {
  const ServerProcess server({"--tokens", tokens});
  const std::vector<std::array<std::string, 3>> routes{
      {"feed", "POST", "/v1/ingest"},
      {"read", "GET", "/v1/segments"},
      {"read", "GET", "/v1/segments/a"},
      {"read", "GET", "/v1/segments/a/estimate"},
      {"read", "GET", "/v1/segments/a/history"},
      {"read", "GET", "/v1/segments/a/forecast"},
      {"read", "GET", "/v1/corridors"},
      {"read", "GET", "/v1/corridors/a"},
      {"read", "GET", "/v1/corridors/a/forecast"},
      {"read", "GET", "/v1/corridors/a/detectors"},
      {"read", "GET", "/v1/corridors/a/travel_times"},
      {"read", "GET", "/v1/events"},
      {"read", "GET", "/metrics"},
      {"admin", "POST", "/v1/segments"},
      {"admin", "PUT", "/v1/segments/a"},
      {"admin", "POST", "/v1/segments/a/reset"},
      {"admin", "DELETE", "/v1/segments/a"},
      {"admin", "POST", "/v1/corridors"},
      {"admin", "PUT", "/v1/corridors/a"},
      {"admin", "POST", "/v1/corridors/a/reset"},
      {"admin", "DELETE", "/v1/corridors/a"}};
  for (const auto& [needed, method, path] : routes) {
    const std::string url = server.http_address() + path;
    EXPECT_EQ(http_call(url, {"-X", method}).status, 401) << path;
    for (const std::string role : {"feed", "read", "admin"}) {
      const int status =
          http_call(url, {"-X", method, "--oauth2-bearer", role + "-0123456789abc"}).status;
      if (role == needed || role == "admin") {
        EXPECT_THAT(status, testing::AnyOf(200, 400, 404)) << role << ' ' << method << ' ' << path;
      } else {
        EXPECT_EQ(status, 403) << role << ' ' << method << ' ' << path;
      }
    }
  }
  for (const char* open : {"/", "/healthz", "/readyz"}) {
    EXPECT_EQ(http_call(server.http_address() + open).status, 200) << open;
  }
}

TEST_F(Access, TheWebSocketNeedsTheReadRole) {
  const ServerProcess server({"--tokens", tokens});
  const auto expect_answer = [&server](const std::string& opening, const std::string& answer) {
    const RawConnection socket(server.http_address());
    socket.upgrade();
    socket.send_websocket_text(opening);
    EXPECT_THAT(socket.receive("}}"), HasSubstr(answer));
  };
  expect_answer("{}", "UNAUTHENTICATED");
  expect_answer(R"({"token":"feed-0123456789abc"})", "PERMISSION_DENIED");
  expect_answer(R"({"token":"read-0123456789abc"})", "heartbeat");
}

TEST_F(Access, AFeedTokenIsEnoughToReplayIntoAConfiguredSegment) {
  const SimulatedJam jam(dir, 30);
  const ServerProcess server({"--tokens", tokens, "--config", jam.config});
  EXPECT_THAT(server.run({"replay", jam.measurements}).err, HasSubstr("needs a bearer token"));
  const std::string token = dir.write("token", "feed-0123456789abc\r\n");
  EXPECT_EQ(server.run({"replay", jam.measurements, "--speed", "max", "--token-file", token}).out,
            "6 accepted\n");
}

TEST_F(Access, TlsCoversBothPorts) {
  make_certificate("server");
  make_certificate("stranger");
  const ServerProcess server({"--tls-cert", certificate("server"), "--tls-key", key("server")});
  EXPECT_EQ(server.run({"segments", "--tls-ca", certificate("server")}).status, 0);
  EXPECT_EQ(server.run({"segments", "--retry-s", "0", "--tls-ca", certificate("stranger")}).status,
            1);
  EXPECT_THAT(server.run({"segments", "--retry-s", "0"}).err, HasSubstr("TLS"));

  const std::string url = server.http_address() + "/v1/segments";
  EXPECT_EQ(http_call("https://" + url, {"--cacert", certificate("server")}).status, 200);
  EXPECT_EQ(http_call("http://" + url).status, 0);
}

TEST_F(Access, ARenewedCertificateIsTakenUpAndABrokenOneIsNot) {
  make_certificate("server");
  const std::string old = dir.write("old.pem", read_text(certificate("server")));
  ServerProcess server({"--tls-cert", certificate("server"), "--tls-key", key("server")});
  const auto metrics = [&](const std::string& authority) {
    return http_call("https://" + server.http_address() + "/metrics", {"--cacert", authority}).body;
  };
  dir.write("server.pem", "half written");
  EXPECT_TRUE(
      eventually([&] { return metrics(old).find("reload_failing 1\n") != std::string::npos; }));
  for (int renewal = 0; renewal < 3; ++renewal) {
    make_certificate("server");
    ASSERT_TRUE(eventually([&] {
      return server.run({"segments", "--retry-s", "0", "--tls-ca", certificate("server")}).status ==
             0;
    }));
  }
  EXPECT_THAT(metrics(certificate("server")),
              testing::ContainsRegex("\ntailback_certificate_expiry_seconds [1-9]"));
  EXPECT_EQ(metrics(old), "");
  EXPECT_EQ(server.stop(SIGTERM).status, 0);
}

TEST_F(Access, SighupReloadsTokensAndConfigAndKeepsTheOldOnAnError) {
  const std::string config = dir.write("roads.toml", "");
  ServerProcess server({"--tokens", tokens, "--config", config});
  const auto status = [&](const std::string& token) {
    return http_call(server.http_address() + "/v1/segments/a", {"--oauth2-bearer", token}).status;
  };
  dir.write("tokens", "read new-0123456789abcd\n");
  dir.write("roads.toml", "[[segment]]\nid = 'a'\nlength_m = 400\nlanes = 2\n");
  server.process().signal(SIGHUP);
  EXPECT_TRUE(eventually([&] { return status("new-0123456789abcd") == 200; }));
  EXPECT_EQ(status("read-0123456789abc"), 401);

  dir.write("tokens", "read short\n");
  dir.write("roads.toml", "[[segment");
  server.process().signal(SIGHUP);
  EXPECT_TRUE(eventually([&] {
    return server.process().err().find("cannot reload the config") != std::string::npos;
  }));
  EXPECT_THAT(server.process().err(), HasSubstr("cannot reload the tokens"));
  EXPECT_EQ(status("new-0123456789abcd"), 200);
}

TEST_F(Access, AReplicaThatLacksTheTokenDoesNotStopTheFeed) {
  const SimulatedJam jam(dir, 30);
  const ServerProcess knows({"--tokens", tokens, "--config", jam.config});
  const ServerProcess lacks({"--tokens", dir.write("other", "admin other-0123456789ab\n")});
  const auto replay = [&](const std::string& token) {
    return run_tailback({"replay", jam.measurements, "--speed", "max", "--server",
                         lacks.address() + ',' + knows.address(), "--token-file",
                         dir.write("token", token)});
  };
  EXPECT_EQ(replay("feed-0123456789abc").out, "6 accepted\n");
  EXPECT_THAT(replay("nobody-0123456789a").err, HasSubstr("the token is not known"));
}

TEST_F(Access, MutualTlsAdmitsOnlyKnownClients) {
  for (const char* name : {"server", "known", "stranger"}) make_certificate(name);
  const ServerProcess server({"--tls-cert", certificate("server"), "--tls-key", key("server"),
                              "--tls-client-ca", certificate("known")});
  for (const std::string name : {"known", "stranger", ""}) {
    Arguments grpc{"segments", "--retry-s", "0", "--tls-ca", certificate("server")};
    Arguments curl{"--cacert", certificate("server")};
    if (!name.empty()) {
      grpc.insert(grpc.end(), {"--tls-cert", certificate(name), "--tls-key", key(name)});
      curl.insert(curl.end(), {"--cert", certificate(name), "--key", key(name)});
    }
    EXPECT_EQ(server.run(grpc).status, name == "known" ? 0 : 1) << name;
    EXPECT_EQ(http_call("https://" + server.http_address() + "/v1/segments", curl).status,
              name == "known" ? 200 : 0);
  }
}

// --check makes the same decision as a start, and binds nothing.
TEST_F(Access, APublicAddressNeedsAuthenticationOrConsent) {
  for (const char* flag : {"--grpc", "--http"}) {
    const Finished refused = run_server({"--check", flag, "0.0.0.0:0"});
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err, HasSubstr("--insecure"));
    EXPECT_EQ(run_server({"--check", flag, "0.0.0.0:0", "--insecure"}).status, 0);
    EXPECT_EQ(run_server({"--check", flag, "[::]:0", "--tokens", tokens}).status, 0);
  }
}

TEST_F(Access, BadFilesAreNamedAndTokensNeverShown) {
  const Finished reversed =
      run_server({"--check", "--tokens", dir.write("bad", "\nsecret-0123456789abc admin\n")});
  EXPECT_THAT(reversed.err, HasSubstr("bad:2: a line is ROLE"));
  EXPECT_THAT(reversed.err, Not(HasSubstr("secret")));
  EXPECT_THAT(run_server({"--check", "--tokens", dir.write("empty", "# none\n")}).err,
              HasSubstr("holds no token"));

  make_certificate("one");
  make_certificate("other");
  EXPECT_THAT(
      run_server({"--check", "--tls-cert", certificate("one"), "--tls-key", key("other")}).err,
      HasSubstr("other.key: is not the key of"));
}

TEST(Startup, CheckValidatesAConfig) {
  const ScratchDir dir;
  const std::string valid = "[[segment]]\nid = \"a\"\nlength_m = 400\nlanes = 2\n";
  EXPECT_EQ(run_server({"--check", "--config", dir.write("good.toml", valid)}).status, 0);
  const Finished bad =
      run_server({"--check", "--config", dir.write("bad.toml", valid + "cels = 9")});
  EXPECT_EQ(bad.status, 1);
  EXPECT_THAT(bad.err, HasSubstr("bad.toml:5: unknown key \"cels\"; did you mean \"cells\"?"));
  EXPECT_EQ(run_server({"--workers", "0"}).status, 2);
}

TEST(Startup, ATakenPortOrStoreIsReported) {
  const ScratchDir dir;
  const ServerProcess first({"--data-dir", dir.path()});
  EXPECT_THAT(run_server({"--grpc", first.address(), "--http", "off"}).err,
              HasSubstr("Address already in use"));
  EXPECT_THAT(run_server({"--grpc", "127.0.0.1:0", "--http", "off", "--data-dir", dir.path()}).err,
              HasSubstr("in use by another server"));
}

TEST(Startup, JsonLogsStayJsonAndSettingsComeFromTheEnvironment) {
  ServerProcess server({}, {"env", "TAILBACK_LOG_FORMAT=json"});
  server.run({"segments", "create", "a\"}\\", "--length-m", "400", "--lanes", "2"});
  const ScratchDir dir;
  const Finished parsed = Process({"/usr/bin/python3", "-m", "json.tool", "--json-lines"},
                                  dir.write("log", server.process().err()))
                              .wait();
  EXPECT_EQ(parsed.status, 0) << parsed.err;
  EXPECT_THAT(parsed.out, HasSubstr("created"));
  EXPECT_THAT(parsed.out, HasSubstr("nothing survives a restart"));
}

}  // namespace
}  // namespace tailback::test
