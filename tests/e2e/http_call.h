#pragma once

#include <string>

#include "tests/support/process.h"

namespace tailback::test {

struct HttpAnswer {
  /// 0 if there was no response.
  int status = 0;
  std::string body;
};

/// Calls `url` with curl and these further flags of curl's.
HttpAnswer http_call(const std::string& url, const Arguments& flags = {});

/// A TCP connection to a server of the tests, for what no proper client would send.
class RawConnection {
 public:
  /// `address` is 127.0.0.1:PORT.
  explicit RawConnection(const std::string& address);
  ~RawConnection();
  RawConnection(const RawConnection&) = delete;
  RawConnection& operator=(const RawConnection&) = delete;

  void send(const std::string& bytes) const;
  /// What arrives until it contains `end`, or until the server closes. Throws after a minute.
  std::string receive(const std::string& end = "") const;

  /// Asks for the WebSocket and returns the head of the response.
  std::string upgrade(const std::string& more_headers = "") const;
  void send_websocket_text(const std::string& text) const;

 private:
  int socket_;
};

}  // namespace tailback::test
