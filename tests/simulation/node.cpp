#include "tests/simulation/node.h"

namespace tailback::test {

Node::Node(server::EngineOptions options, Log& log) : options_(std::move(options)), log_(log) {
  options_.tick = {};
  start();
}

void Node::start() {
  engine_.emplace(options_);
  if (!options_.has_log) return;
  engine_->with_store([this](server::Store& store) { place_ = store.log_place(); });
  engine_->open();
  keep_up();
  engine_->set_caught_up();
}

void Node::keep_up() {
  if (!options_.has_log) return;
  for (v1::LogEntry entry; !(entry = engine_->proposals().next_entry({})).commands().empty();)
    log_.push_back(entry);
  if (place_.position == log_.size()) return;
  const auto stored = std::make_shared<std::promise<void>>();
  engine_->follow({log_.begin() + static_cast<long>(place_.position), log_.end()}, place_,
                  [stored] { stored->set_value(); });
  stored->get_future().wait();
}

server::Result<int> Node::apply(const Config& config) {
  auto applied = std::async(std::launch::async, [&] {
    return server::attempt([&] { return static_cast<int>(engine_->apply(config).size()); });
  });
  while (applied.wait_for(std::chrono::microseconds(200)) != std::future_status::ready) keep_up();
  return applied.get();
}

}  // namespace tailback::test
