#include "server/store/retention_clock.h"

#include <algorithm>
#include <cmath>

#include "core/base/archive.h"
#include "server/store/database.h"

namespace tailback::server {

double RetentionClock::resume(double unix_s, double longest_stop_s) {
  double own_s = unix_s;
  double saved_at_s = unix_s;
  if (Rows saved = database_.query("SELECT value FROM facts WHERE name = 'clock'"); saved.next()) {
    from_bytes(saved.bytes(0), own_s, saved_at_s);
  } else if (Rows last = database_.query(
                 "SELECT stored_s, arrived_s FROM records ORDER BY id DESC LIMIT 1");
             last.next()) {
    own_s = last.real(0);
    saved_at_s = last.real(1);
  }
  const double stopped_s = unix_s - saved_at_s;
  origin_s_ = own_s + std::clamp(stopped_s, 0.0, longest_stop_s) - steady_clock_();
  return stopped_s;
}

void RetentionClock::save(double unix_s) {
  database_.run("REPLACE INTO facts VALUES ('clock', ?)", Bytes{to_bytes(now_s(), unix_s)});
}

std::int64_t RetentionClock::lead_of(double arrived_s) const {
  return std::llround(arrived_s - now_s());
}

}  // namespace tailback::server
