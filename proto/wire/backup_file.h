#pragma once

#include <ostream>

#include "tailback/v1/service.pb.h"

namespace tailback {

/// Writes a whole backup to `file`, which must be able to seek. `read` answers a ReadBackupRequest.
template <class Read>
void write_backup(std::ostream& file, v1::ReadBackupRequest request, Read read) {
  for (bool is_whole = false; !is_whole && file;) {
    const v1::ReadBackupResponse part = read(request);
    for (const auto& piece : part.pieces()) {
      file.seekp(static_cast<std::streamoff>(piece.offset()));
      file.write(piece.data().data(), static_cast<std::streamsize>(piece.data().size()));
    }
    request.set_ticket(part.ticket());
    request.set_part(part.next_part());
    is_whole = part.is_last();
  }
}

}  // namespace tailback
