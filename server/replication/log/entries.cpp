#include "server/replication/log/entries.h"

#include <zlib.h>

#include "core/base/error.h"

namespace tailback::server {
namespace {

constexpr std::size_t kCompressedFromBytes = 16 << 10;
/// The most that zlib can do.
constexpr std::size_t kHighestRatio = 1032;

Bytef* bytes_of(std::string& text) { return reinterpret_cast<Bytef*>(text.data()); }

}  // namespace

std::string encode(const v1::LogEntry& entry) {
  std::string plain = entry.SerializeAsString();
  if (plain.size() < kCompressedFromBytes) return plain;
  v1::LogEntry outer;
  outer.set_id(entry.id());
  outer.set_inflated_bytes(plain.size());
  std::string& deflated = *outer.mutable_deflated();
  uLongf size = compressBound(plain.size());
  deflated.resize(size);
  if (compress2(bytes_of(deflated), &size, bytes_of(plain), plain.size(), Z_BEST_SPEED) != Z_OK)
    return plain;
  deflated.resize(size);
  return outer.SerializeAsString();
}

v1::LogEntry decode_entry(std::string_view bytes) {
  const auto require = [](bool holds) {
    if (!holds) throw InputError("it is not one that Tailback wrote");
  };
  v1::LogEntry entry;
  require(entry.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())));
  if (!entry.deflated().empty()) {
    std::string& deflated = *entry.mutable_deflated();
    require(entry.inflated_bytes() <= kHighestRatio * deflated.size());
    std::string plain(entry.inflated_bytes(), 0);
    uLongf size = plain.size();
    require(uncompress(bytes_of(plain), &size, bytes_of(deflated), deflated.size()) == Z_OK &&
            size == plain.size() && entry.ParseFromString(plain));
  }
  require(!entry.id().empty());
  return entry;
}

}  // namespace tailback::server
