#include "tests/server/engine_rig.h"

#include <fmt/format.h>

#include <utility>

namespace tailback::test {
namespace {

server::EngineOptions on_clock(server::EngineOptions options, const EngineRig& rig) {
  options.clock = [&rig] { return rig.now_s + rig.clock_error_s; };
  options.steady_clock = [&rig] { return rig.now_s.load(); };
  options.tick = std::chrono::milliseconds(5);
  options.workers = 2;
  return options;
}

std::string entry_of(const v1::Update& update) {
  if (update.has_estimate()) {
    return fmt::format("{}{}", update.estimate().segment(), update.estimate().sequence());
  }
  if (update.has_gap()) {
    const v1::Gap& gap = update.gap();
    return fmt::format("{}{}-{} {}", gap.segment(), gap.first_sequence(), gap.last_sequence(),
                       v1::Gap::Reason_Name(gap.reason()));
  }
  if (update.has_notice()) {
    return update.notice().segment() + " " + v1::Notice::Kind_Name(update.notice().kind());
  }
  return update.has_event() ? v1::Event::Kind_Name(update.event().kind()) : "";
}

}  // namespace

void Inbox::send(const std::vector<server::PacketPtr>& packets) {
  const std::scoped_lock lock(mutex_);
  for (const auto& packet : packets) updates_.push_back(packet->update());
  owes_ready_ = stalled_;
  if (!stalled_) engine_.sink_ready(shared_from_this());
}

void Inbox::close(const Failure& reason) {
  const std::scoped_lock lock(mutex_);
  closed_ = reason;
}

void Inbox::stall() {
  const std::scoped_lock lock(mutex_);
  stalled_ = true;
}

void Inbox::resume() {
  const std::scoped_lock lock(mutex_);
  stalled_ = false;
  if (std::exchange(owes_ready_, false)) engine_.sink_ready(shared_from_this());
}

std::vector<v1::Update> Inbox::updates() const {
  const std::scoped_lock lock(mutex_);
  return updates_;
}

std::optional<Failure> Inbox::closed() const {
  const std::scoped_lock lock(mutex_);
  return closed_;
}

std::vector<std::string> Inbox::story() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> entries;
  for (const v1::Update& update : updates_) {
    if (std::string entry = entry_of(update); !entry.empty()) entries.push_back(std::move(entry));
  }
  return entries;
}

std::vector<std::string> Inbox::story_up_to(const std::string& last) const {
  EXPECT_TRUE(eventually([&] {
    const auto entries = story();
    return !entries.empty() && entries.back() == last;
  })) << "no "
      << last;
  return story();
}

std::vector<v1::Estimate> Inbox::nowcasts() const {
  std::vector<v1::Estimate> found;
  for (const v1::Update& update : updates()) {
    if (update.has_nowcast()) found.push_back(update.nowcast());
  }
  return found;
}

int Inbox::heartbeats() const {
  return static_cast<int>(std::ranges::count_if(updates(), &v1::Update::has_heartbeat));
}

EngineRig::EngineRig(server::EngineOptions options, double now_s)
    : now_s(now_s), engine(on_clock(std::move(options), *this)) {}

v1::Segment EngineRig::create(const v1::SegmentConfig& config) {
  return call<v1::Segment>(with<v1::CreateSegmentRequest>(config));
}

v1::Segment EngineRig::segment(const std::string& id) {
  return call<v1::Segment>(about<v1::GetSegmentRequest>(id));
}

v1::IngestResponse EngineRig::ingest(const v1::IngestRequest& request) {
  return call<v1::IngestResponse>(request);
}

std::vector<v1::Estimate> EngineRig::history(v1::GetHistoryRequest request) {
  std::vector<v1::Estimate> estimates;
  for (bool has_more = true; has_more;) {
    const auto page = call<v1::GetHistoryResponse>(request);
    estimates.insert(estimates.end(), page.estimates().begin(), page.estimates().end());
    request.set_from_sequence(page.next_sequence());
    if (page.has_next_from_s()) request.set_from_s(page.next_from_s());
    has_more = page.next_sequence() != 0 || page.has_next_from_s();
  }
  return estimates;
}

std::vector<v1::Estimate> EngineRig::history(const std::string& segment) {
  return history(about<v1::GetHistoryRequest>(segment));
}

std::shared_ptr<Inbox> EngineRig::subscribe(const v1::SubscribeRequest& request) {
  auto inbox = std::make_shared<Inbox>(engine);
  engine.subscribe(request, inbox);
  EXPECT_TRUE(eventually([&] { return inbox->heartbeats() > 0 || inbox->closed(); }));
  return inbox;
}

double EngineRig::metric(const std::string& series) {
  const std::string text = engine.metrics().render();
  const std::string lead = "\ntailback_" + series + " ";
  const std::size_t found = text.find(lead);
  if (found == std::string::npos) throw std::runtime_error("no series " + series);
  return std::stod(text.substr(found + lead.size()));
}

}  // namespace tailback::test
