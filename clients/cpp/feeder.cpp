#include "clients/cpp/feeder.h"

#include <algorithm>
#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>
#include <utility>

#include "clients/cpp/internal/cluster.h"
#include "proto/wire/items.h"

namespace tailback::client {
namespace {

// Fewer than the server reads ahead, so that writing never waits for our own reading.
constexpr std::size_t kBatchesInFlight = 32;
constexpr std::size_t kMostQueued = 20'000;
// Beyond this the oldest are dropped for a replica that is away; it gets them from its peer.
constexpr std::size_t kMostKeptForLost = 200'000;

// A replica that owes an answer for this long holds the others back no more.
constexpr std::chrono::seconds kStuckAfter{15};

using Clock = std::chrono::steady_clock;

}  // namespace

struct FedBatch {
  v1::IngestRequest request;
  bool answered = false;

  std::size_t size() const { return size_of(request); }
};
using BatchPtr = std::shared_ptr<FedBatch>;

/// The way to one replica.
struct FeedLane {
  Shard& shard;
  Replica& replica;
  std::deque<BatchPtr> unsent;
  std::deque<BatchPtr> in_flight;
  /// Items in both.
  std::size_t queued = 0;
  Clock::time_point owing_since;
  grpc::ClientContext* call = nullptr;
  Backoff backoff;
  std::thread thread;
};

class Feeder::Streams {
 public:
  Streams(std::shared_ptr<Cluster> cluster, OnAnswer on_answer)
      : cluster_(std::move(cluster)), on_answer_(std::move(on_answer)) {
    for (Shard& shard : cluster_->shards()) {
      for (Replica& replica : shard.replicas) lanes_.push_back({shard, replica});
    }
    for (FeedLane& lane : lanes_) lane.thread = std::thread([this, &lane] { serve(lane); });
  }

  ~Streams() {
    std::unique_lock lock(mutex_);
    stop(nullptr);
    lock.unlock();
    for (FeedLane& lane : lanes_) lane.thread.join();
  }

  void send(const v1::IngestRequest& request) {
    std::vector<FedBatch> shares(cluster_->shards().size());
    for (int item = 0; item < size_of(request); ++item)
      copy_item(request, item, shares[cluster_->index_of(road_of(request, item))].request);
    const auto lock = wait_until_at_most(kMostQueued);
    for (std::size_t i = 0; i < shares.size(); ++i) {
      if (shares[i].size() == 0) continue;
      enqueue(cluster_->shards()[i], std::make_shared<FedBatch>(std::move(shares[i])));
    }
    changed_.notify_all();
  }

  std::unique_lock<std::mutex> wait_until_at_most(std::size_t items) {
    const auto keeps_up = [items](const FeedLane& lane) {
      return lane.replica.lost || lane.queued <= items ||
             Clock::now() - lane.owing_since > kStuckAfter;
    };
    std::unique_lock lock(mutex_);
    while (!stopped_ && (unanswered_ > items || !std::ranges::all_of(lanes_, keeps_up))) {
      changed_.wait_for(lock, std::chrono::seconds(1));
    }
    if (error_) std::rethrow_exception(error_);
    return lock;
  }

 private:
  void enqueue(const Shard& shard, const BatchPtr& batch) {
    unanswered_ += batch->size();
    for (FeedLane& lane : lanes_) {
      if (&lane.shard != &shard) continue;
      if (lane.queued == 0) lane.owing_since = Clock::now();
      lane.unsent.push_back(batch);
      lane.queued += batch->size();
      while (lane.queued > kMostKeptForLost && lane.unsent.front()->answered) {
        lane.queued -= lane.unsent.front()->size();
        lane.unsent.pop_front();
      }
    }
  }

  void serve(FeedLane& lane) {
    std::unique_lock lock(mutex_);
    try {
      while (wait_for_work(lane, lock)) {
        const grpc::Status status = stream(lane, lock);
        if (stopped_) return;
        lane.unsent.insert(lane.unsent.begin(), lane.in_flight.begin(), lane.in_flight.end());
        lane.in_flight.clear();
        cluster_->note_failure(lane.shard, lane.replica, status);
        if (!lane.unsent.back()->answered) {
          lane.backoff.check_patience(cluster_->patience_s(lane.shard), lane.replica, status);
        }
        changed_.notify_all();
        changed_.wait_for(lock, lane.backoff.next_pause(), [this] { return stopped_; });
      }
    } catch (...) {
      stop(std::current_exception());
    }
  }

  bool wait_for_work(const FeedLane& lane, std::unique_lock<std::mutex>& lock) {
    changed_.wait(lock,
                  [&] { return stopped_ || !lane.unsent.empty() || !lane.in_flight.empty(); });
    return !stopped_;
  }

  /// Runs one call until it breaks.
  grpc::Status stream(FeedLane& lane, std::unique_lock<std::mutex>& lock) {
    const auto unlocked = [&lock](const auto& blocking) {
      lock.unlock();
      auto result = blocking();
      lock.lock();
      return result;
    };
    const auto context = cluster_->new_context();
    lane.call = context.get();
    const auto connection = lane.replica.connection();
    const auto stream = unlocked([&] { return connection->stub->StreamIngest(context.get()); });
    for (bool writable = true; wait_for_work(lane, lock);) {
      if (writable && !lane.unsent.empty() && lane.in_flight.size() < kBatchesInFlight) {
        const BatchPtr batch = lane.in_flight.emplace_back(std::move(lane.unsent.front()));
        lane.unsent.pop_front();
        writable = unlocked([&] { return stream->Write(batch->request); });
        continue;
      }
      v1::IngestResponse response;
      if (!unlocked([&] { return stream->Read(&response); }) || lane.in_flight.empty()) break;
      take_answer(lane, response);
    }
    grpc::Status status = unlocked([&] { return stream->Finish(); });
    lane.call = nullptr;
    return status;
  }

  void take_answer(FeedLane& lane, const v1::IngestResponse& response) {
    const BatchPtr batch = std::move(lane.in_flight.front());
    lane.in_flight.pop_front();
    lane.queued -= batch->size();
    for (FeedLane& other : lanes_) {
      if (&other.shard == &lane.shard) other.backoff.regain_patience();
    }
    lane.backoff.reset();
    lane.owing_since = Clock::now();
    try {
      cluster_->note_answer(lane.shard, lane.replica);
      if (!std::exchange(batch->answered, true)) {
        withdraw_future(batch, response);
        if (on_answer_) on_answer_(batch->request, response);
        unanswered_ -= batch->size();
      }
    } catch (...) {
      stop(std::current_exception());
    }
    changed_.notify_all();
  }

  /// A replica that is sent these later could take them, and so part from the one that did not.
  void withdraw_future(const BatchPtr& batch, const v1::IngestResponse& response) {
    if (std::ranges::count(response.acks(), v1::Ack::FUTURE, &v1::Ack::outcome) == 0) return;
    const auto rest = std::make_shared<FedBatch>(FedBatch{.answered = true});
    for (int item = 0; item < response.acks_size(); ++item) {
      if (response.acks(item).outcome() != v1::Ack::FUTURE)
        copy_item(batch->request, item, rest->request);
    }
    for (FeedLane& lane : lanes_) {
      for (std::deque<BatchPtr>* batches : {&lane.unsent, &lane.in_flight}) {
        const auto found = std::ranges::find(*batches, batch);
        if (found == batches->end()) continue;
        *found = rest;
        lane.queued -= batch->size() - rest->size();
      }
    }
  }

  void stop(std::exception_ptr error) {
    if (std::exchange(stopped_, true)) return;
    error_ = std::move(error);
    for (FeedLane& lane : lanes_) {
      if (lane.call != nullptr) lane.call->TryCancel();
    }
    changed_.notify_all();
  }

  const std::shared_ptr<Cluster> cluster_;
  const OnAnswer on_answer_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<FeedLane> lanes_;
  std::size_t unanswered_ = 0;
  bool stopped_ = false;
  std::exception_ptr error_;
};

Feeder::Feeder(const Client& client, OnAnswer on_answer)
    : streams_(std::make_unique<Streams>(client.cluster_, std::move(on_answer))) {}

Feeder::~Feeder() = default;

void Feeder::send(const v1::IngestRequest& batch) { streams_->send(batch); }

void Feeder::flush() { streams_->wait_until_at_most(0); }

}  // namespace tailback::client
