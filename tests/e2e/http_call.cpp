#include "tests/e2e/http_call.h"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <system_error>

namespace tailback::test {

HttpAnswer http_call(const std::string& url, const Arguments& flags) {
  Arguments command{"curl", "-s", "--noproxy", "*", "--globoff", "-w", "%{http_code}", url};
  command.insert(command.end(), flags.begin(), flags.end());
  const std::string out = Process(command).wait().out;
  return {std::stoi(out.substr(out.size() - 3)), out.substr(0, out.size() - 3)};
}

RawConnection::RawConnection(const std::string& address)
    : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const timeval patience{.tv_sec = 60};
  setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  const sockaddr_in server{.sin_family = AF_INET,
                           .sin_port = htons(std::stoi(address.substr(address.find(':') + 1))),
                           .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(socket_, reinterpret_cast<const sockaddr*>(&server), sizeof server) != 0) {
    throw std::system_error(errno, std::generic_category(), address);
  }
}

RawConnection::~RawConnection() { close(socket_); }

void RawConnection::send(const std::string& bytes) const {
  ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

std::string RawConnection::receive(const std::string& end) const {
  std::string received;
  std::array<char, 4096> block{};
  while (end.empty() || received.find(end) == std::string::npos) {
    const ssize_t size = recv(socket_, block.data(), block.size(), 0);
    if (size < 0 && errno == EAGAIN) throw std::runtime_error("silence after: " + received);
    if (size <= 0) break;
    received.append(block.data(), size);
  }
  return received;
}

std::string RawConnection::upgrade(const std::string& more_headers) const {
  send(
      "GET /v1/stream HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
      "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGFpbGJhY2sgdGVzdCBrZXk=\r\n" +
      more_headers + "\r\n");
  return receive("\r\n\r\n");
}

void RawConnection::send_websocket_text(const std::string& text) const {
  if (text.size() > 125) throw std::length_error("too long for a short frame");
  // A final text frame, masked with zeros.
  send(std::string{'\x81', static_cast<char>(0x80 + text.size()), 0, 0, 0, 0} + text);
}

}  // namespace tailback::test
