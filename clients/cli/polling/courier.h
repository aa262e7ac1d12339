#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "clients/cli/commands/connection.h"
#include "clients/cli/polling/log.h"
#include "core/feeds/sites.h"

namespace tailback::cli {

/// Takes readings to a server, and sees to it that the server has their corridors. What cannot be
/// delivered waits in memory.
class Courier {
 public:
  /// Without `configured` corridors, they are planned from the stations that have been seen.
  Courier(ConnectionFlags connection, std::vector<CorridorConfig> configured, double longest_gap_m,
          std::vector<std::string> reversed);

  /// Forgets the stations and lanes that new site tables no longer have.
  void follow(const std::shared_ptr<const Sites>& sites);
  void add(Feed feed, const std::string& name);
  /// Returns whether nothing waits any more. A failure is logged.
  bool deliver();

  std::size_t waiting() const { return waiting_; }
  /// Whether the server has ever taken a reading, or had it already.
  bool has_delivered() const { return has_delivered_; }

 private:
  struct Parcel {
    std::string name;
    std::vector<StationReading> readings;
  };

  void learn(std::vector<FeedStation> stations);
  /// Returns the corridors to send readings to.
  std::vector<CorridorConfig> reconcile(const client::Client& client);
  void establish(const client::Client& client, CorridorConfig wanted,
                 std::map<std::string, CorridorConfig>& present);
  void send(const client::Client& client, const Parcel& parcel,
            std::span<const CorridorConfig> corridors);

  ConnectionFlags connection_;
  bool configured_;
  double longest_gap_m_;
  std::vector<std::string> reversed_;
  PollLog log_;
  /// By corridor and id. A station that misses a publication must not change its corridor.
  std::map<std::pair<std::string, std::string>, FeedStation> stations_;
  std::shared_ptr<const Sites> sites_;
  std::vector<CorridorConfig> wanted_;
  /// The server's corridors as they were when they last were what the feed says. One that differs
  /// from this has been edited by a person.
  std::map<std::string, CorridorConfig> unedited_;
  std::deque<Parcel> parcels_;
  std::size_t waiting_ = 0;
  bool has_delivered_ = false;
};

}  // namespace tailback::cli
