#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tailback/v1/log.pb.h"

namespace tailback::server {

class Database;

struct AppliedEntry {
  v1::Mark mark;
  std::string id;
  /// If this replica acknowledges it: a v1::LogEntry, and the time of its commands.
  std::string receipt;
  double time_s = 0;
};

/// Why a replica serves nobody until a repair.
struct SetAside {
  /// The first entry that may differ from another replica's.
  std::uint64_t from = 0;
  std::string reason;
};

/// What a replica keeps of the log, so that it need not trust it. Reading works before the store is
/// loaded, and writing only after.
///
/// Marks show where two replicas part. The latest entries have one each, and older ones a
/// checkpoint in a thousand. The ids of all entries show what a replica lacks. Receipts are the
/// entries that it has acknowledged, kept until the others are known to have them.
class LogTrail {
 public:
  explicit LogTrail(Database& database) : database_(database) {}

  /// These two belong inside a transaction. `begin` forgets all but the ids.
  void begin(const v1::Mark& mark);
  void add(const AppliedEntry& entry);

  /// The latest at or before `position`.
  std::optional<v1::Mark> mark_up_to(std::uint64_t position);
  bool has_applied(const std::string& id);
  /// As much of the latest as fits a message.
  v1::EntrySet applied();
  std::uint64_t count_lacking(const v1::EntrySet& entries);

  struct Receipt {
    std::uint64_t position = 0;
    std::string entry;
  };
  std::optional<Receipt> receipt_after(std::uint64_t position);
  /// The first thousand from `first` to `last`.
  v1::EntrySet acknowledged(std::uint64_t first, std::uint64_t last);
  /// Drops some of the receipts that are `confirmed`, too old or too many.
  void drop_receipts(std::uint64_t confirmed, double before_s, std::int64_t most_bytes);

  std::optional<SetAside> set_aside();
  void put(const SetAside& set_aside);

 private:
  bool exists();
  void put_mark(const v1::Mark& mark);
  void put_id(const std::string& id);

  Database& database_;
};

}  // namespace tailback::server
