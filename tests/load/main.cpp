#include <sys/resource.h>

#include <iostream>
#include <map>
#include <string>

#include "proto/wire/channel_arguments.h"
#include "tests/load/scenarios.h"

int main(int argc, char** argv) {
  using namespace tailback::load;
  const std::map<std::string, void (*)()> scenarios{
      {"throughput", throughput}, {"corridors", corridors}, {"latency", latency},
      {"fan-out", fan_out},       {"soak", soak},           {"stalls", stalls},
      {"replicas", replicas},     {"history", history}};
  const auto chosen = scenarios.find(argc == 2 ? argv[1] : "");
  if (chosen == scenarios.end()) {
    std::cerr << "Usage: load_generator NAME, which is one of:";
    for (const auto& [name, scenario] : scenarios) std::cerr << ' ' << name;
    std::cerr << '\n';
    return 2;
  }
  tailback::stop_deadlock_detection();
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  chosen->second();
}
