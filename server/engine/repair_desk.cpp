#include "server/engine/repair_desk.h"

#include <random>

#include "server/base/result.h"

namespace tailback::server {

v1::RepairResponse RepairDesk::answer(const v1::RepairRequest& request) {
  const std::scoped_lock lock(mutex_);
  if (request.ticket() == 0 && !is_open()) {
    std::random_device random;
    progress_.Clear();
    progress_.set_ticket(std::uniform_int_distribution<std::uint64_t>(1)(random));
    refusal_.clear();
  } else if (request.ticket() != 0 && request.ticket() != progress_.ticket()) {
    throw Refusal(Code::kNotFound,
                  "ticket: this replica knows no such repair. It has restarted, or a load balancer "
                  "has chosen another");
  }
  if (!refusal_.empty()) throw Refusal(Code::kFailedPrecondition, refusal_);
  return progress_;
}

bool RepairDesk::is_wanted() const {
  const std::scoped_lock lock(mutex_);
  return is_open() && !progress_.has_new_log();
}

bool RepairDesk::is_under_way() const {
  const std::scoped_lock lock(mutex_);
  return is_open();
}

void RepairDesk::update(const std::function<void(v1::RepairResponse&)>& change) {
  const std::scoped_lock lock(mutex_);
  if (is_open()) change(progress_);
}

void RepairDesk::refuse(const std::string& reason) {
  const std::scoped_lock lock(mutex_);
  progress_.set_is_over(true);
  refusal_ = reason;
}

}  // namespace tailback::server
