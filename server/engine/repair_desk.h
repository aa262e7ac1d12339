#pragma once

#include <functional>
#include <mutex>

#include "tailback/v1/repair.pb.h"

namespace tailback::server {

/// Where an operator asks for a repair, and the replication says how far it has come. For any
/// thread.
class RepairDesk {
 public:
  /// Throws Refusal.
  v1::RepairResponse answer(const v1::RepairRequest& request);

  /// One was asked for, and has no new log yet.
  bool is_wanted() const;
  bool is_under_way() const;
  /// Does nothing unless one is under way.
  void update(const std::function<void(v1::RepairResponse&)>& change);
  /// Ends one that cannot be done.
  void refuse(const std::string& reason);

 private:
  bool is_open() const { return progress_.ticket() != 0 && !progress_.is_over(); }

  mutable std::mutex mutex_;
  v1::RepairResponse progress_;
  std::string refusal_;
};

}  // namespace tailback::server
