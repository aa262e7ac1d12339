#pragma once

#include <memory>
#include <vector>

#include "server/base/result.h"
#include "server/engine/packet.h"

namespace tailback::server {

/// The network end of a subscription. It is called on the engine's thread, and must not block.
class Sink {
 public:
  virtual ~Sink() = default;

  /// Not called again until the adapter has reported `Engine::sink_ready`.
  virtual void send(const std::vector<PacketPtr>& packets) = 0;
  /// Follows each `send`, once all sinks that are due have had theirs. A sink may wait for it.
  virtual void flush() {}
  /// The last call but for `flush`. It may come while a `send` is still under way.
  virtual void close(const Failure& reason) = 0;
};

using SinkPtr = std::shared_ptr<Sink>;

}  // namespace tailback::server
