#pragma once

#include <mutex>

#include "tests/simulation/ledger.h"

namespace tailback::test {

/// Follows all segments from their first estimate, and resumes as the clients do.
class Subscriber {
 public:
  Subscriber(v1::SubscribeRequest request, bool may_expire)
      : request_(std::move(request)), may_expire_(may_expire) {}

  /// Checks what has come and asks for more, on a new connection if need be. False if nothing came.
  bool read(Node& node, const Ledger& ledger);
  /// Checks what has come, and hangs up. `node` may have been restarted since.
  void leave(Node& node, const Ledger& ledger);
  void require_up_to_date(Node& node) const;

 private:
  struct Line : server::Sink {
    void send(const std::vector<server::PacketPtr>& sent) override;
    void close(const server::Failure& reason) override;

    std::mutex mutex;
    std::vector<server::PacketPtr> packets;
    std::optional<server::Failure> closed;
  };

  void take(const v1::Update& update, const Ledger& ledger);

  v1::SubscribeRequest request_;
  bool may_expire_;
  std::shared_ptr<Line> line_;
};

}  // namespace tailback::test
