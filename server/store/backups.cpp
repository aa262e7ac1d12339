#include "server/store/backups.h"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "server/base/result.h"
#include "server/store/database.h"

namespace tailback::server {
namespace {

constexpr std::size_t kMostCopies = 4;
constexpr double kAbandonedAfter = 600;
constexpr std::int64_t kLargestPart = 3 << 20;
constexpr std::int64_t kMostAtOnce = 32 << 20;
/// A copy that has taken this many times the file will not catch up.
constexpr std::int64_t kMostPasses = 4;

}  // namespace

Backups::Copy& Backups::start() {
  if (database_.log() == nullptr)
    throw Refusal(Code::kFailedPrecondition, "the server has no --data-dir, so nothing to back up");
  std::erase_if(copies_, [](const auto& each) { return each.second.answer.is_last(); });
  if (copies_.size() == kMostCopies) {
    copies_.erase(std::ranges::min_element(copies_, {},
                                           [](const auto& each) { return each.second.asked_s; }));
  }
  if (copies_.empty()) {
    // A first read opens the log.
    database_.version();
    database_.log()->watch([this](std::uint32_t page) {
      for (auto& [ticket, copy] : copies_) {
        if (page < copy.next_page && copy.final_bytes == 0) copy.changed.insert(page);
      }
    });
  }
  std::random_device random;
  const std::uint64_t ticket = std::uniform_int_distribution<std::uint64_t>(1)(random);
  copies_[ticket].answer.set_ticket(ticket);
  return copies_[ticket];
}

v1::ReadBackupResponse::Piece Backups::piece_of(std::uint32_t page) {
  v1::ReadBackupResponse::Piece piece;
  piece.set_offset((page - 1) * database_.log()->page_bytes());
  piece.set_data(database_.log()->read_page(page));
  return piece;
}

void Backups::fill(Copy& copy, std::int64_t pages) {
  const std::int64_t page_bytes = database_.log()->page_bytes();
  const std::int64_t size = database_.size_bytes();
  auto& pieces = *copy.answer.mutable_pieces();
  pieces.Clear();
  while (pieces.size() < pages && !copy.answer.is_last()) {
    if (copy.final_bytes > 0) {
      if (!copy.last.empty()) {
        pieces.Add(std::move(copy.last.front()));
        copy.last.pop_front();
      }
      copy.answer.set_is_last(copy.last.empty());
    } else if (copy.next_page * page_bytes <= size) {
      pieces.Add(piece_of(copy.next_page++));
    } else if (std::ssize(copy.changed) * page_bytes > kMostAtOnce) {
      pieces.Add(piece_of(copy.changed.extract(copy.changed.begin()).value()));
    } else {
      for (const std::uint32_t page : copy.changed) copy.last.push_back(piece_of(page));
      copy.final_bytes = size;
    }
  }
  copy.answer.set_file_bytes(copy.final_bytes > 0 ? copy.final_bytes : size);
  copy.sent_bytes += pieces.size() * page_bytes;
  if (copy.sent_bytes > kMostPasses * size + kMostAtOnce)
    throw Refusal(Code::kResourceExhausted, "the store changes faster than this backup takes it");
}

v1::ReadBackupResponse Backups::read(const v1::ReadBackupRequest& request, double now_s) {
  if (request.ticket() != 0 && !copies_.contains(request.ticket())) {
    throw Refusal(Code::kNotFound,
                  "ticket: this backup has ended, as after a restart of the server. Start again");
  }
  Copy& copy = request.ticket() == 0 ? start() : copies_.at(request.ticket());
  copy.asked_s = now_s;
  const std::uint64_t next = copy.answer.next_part();
  if (request.part() + 1 == next) return copy.answer;
  if (request.part() != next)
    throw Refusal(Code::kInvalidArgument, fmt::format("part: the next one is {}", next));
  const std::int64_t bytes = request.most_bytes() == 0
                                 ? kLargestPart
                                 : std::min<std::int64_t>(request.most_bytes(), kLargestPart);
  try {
    fill(copy, std::max<std::int64_t>(bytes / database_.log()->page_bytes(), 1));
  } catch (const std::exception&) {
    copies_.erase(copy.answer.ticket());
    throw;
  }
  copy.answer.set_next_part(next + 1);
  return copy.answer;
}

void Backups::forget_abandoned(double now_s) {
  std::erase_if(
      copies_, [now_s](const auto& each) { return now_s - each.second.asked_s > kAbandonedAfter; });
  if (copies_.empty() && database_.log() != nullptr) database_.log()->stop_watching();
}

}  // namespace tailback::server
