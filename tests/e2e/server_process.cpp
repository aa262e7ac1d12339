#include "tests/e2e/server_process.h"

#include "core/io/config_file.h"
#include "core/io/measurements_file.h"

namespace tailback::test {
namespace {

std::string logged_address(const std::string& log, const std::string& protocol) {
  const std::string lead = protocol + " listens on ";
  const std::size_t start = log.find(lead);
  if (start == std::string::npos) return "";
  const std::string rest = log.substr(start + lead.size());
  return rest.substr(0, rest.find_first_of("\"\n"));
}

std::string succeed(const Arguments& arguments) {
  const Finished run = run_tailback(arguments);
  if (run.status != 0) throw std::runtime_error(run.err);
  return run.out;
}

}  // namespace

ServerProcess::ServerProcess(Arguments flags, Arguments launcher)
    : flags_(std::move(flags)), launcher_(std::move(launcher)) {
  start();
}

void ServerProcess::start(const Arguments& more_flags) {
  flags_.insert(flags_.end(), more_flags.begin(), more_flags.end());
  Arguments command = launcher_;
  command.insert(command.end(),
                 {program_path("tailbackd"), "--grpc", address_, "--http", http_address_});
  command.insert(command.end(), flags_.begin(), flags_.end());
  process_.emplace(command);
  const auto listens = [this] { return !logged_address(process_->err(), "gRPC").empty(); };
  eventually([&] { return listens() || !process_->running(); });
  if (!listens()) throw std::runtime_error("tailbackd did not start:\n" + process_->err());
  address_ = logged_address(process_->err(), "gRPC");
  const std::string http = logged_address(process_->err(), "HTTP");
  if (!http.empty()) http_address_ = http;
}

Finished ServerProcess::stop(int signal) {
  process_->signal(signal);
  return process_->wait();
}

client::Client ServerProcess::client(client::Options options) const {
  options.servers = address_;
  return client::Client(std::move(options));
}

Arguments ServerProcess::command(Arguments arguments) const {
  arguments.insert(arguments.end(), {"--server", address_});
  return tailback_command(std::move(arguments));
}

SimulatedJam::SimulatedJam(const ScratchDir& dir, int duration_s)
    : config(dir.path("jam/segment.toml")), measurements(dir.path("jam/measurements.csv")) {
  succeed({"simulate", "--scenario", "stop-and-go", "--duration-s", std::to_string(duration_s),
           "--out", dir.path("jam")});
  segment = read_config(config).segments.at(0).id;
  count = static_cast<int>(read_measurements(measurements).size());
  estimates = succeed({"estimate", measurements, "--config", config, "--out", "-"});
}

}  // namespace tailback::test
