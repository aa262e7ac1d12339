#include "server/http/gzip.h"

#include <zlib.h>

#include "server/http/beast.h"

namespace tailback::server {

bool accepts_gzip(std::string_view accept_encoding) {
  bool accepts_any = false;
  for (const auto& [coding, parameters] :
       http::ext_list({accept_encoding.data(), accept_encoding.size()})) {
    bool is_wanted = true;
    for (const auto& [name, value] : parameters) {
      if (beast::iequals(name, "q")) is_wanted = value.find_first_not_of("0.") != value.npos;
    }
    if (beast::iequals(coding, "gzip")) return is_wanted;
    if (coding == "*") accepts_any = is_wanted;
  }
  return accepts_any;
}

HttpResponse gzipped(HttpResponse response) {
  constexpr std::size_t kOnePacket = 1400;
  constexpr int kGzipWindow = MAX_WBITS + 16;
  constexpr int kUsualMemory = 8;
  if (response.body.size() < kOnePacket) return response;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, kGzipWindow, kUsualMemory,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> ending(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, response.body.size()), 0);
  stream.next_in = reinterpret_cast<Bytef*>(response.body.data());
  stream.avail_in = response.body.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END) throw std::runtime_error("gzip failed");
  response.body = packed.substr(0, stream.total_out);
  response.is_gzipped = true;
  return response;
}

}  // namespace tailback::server
