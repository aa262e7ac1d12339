#pragma once

#include <optional>
#include <string>

#include "server/engine/publisher/board.h"
#include "tailback/v1/log.pb.h"

namespace tailback::server {

/// For people: what a config file's road will change on the board. None if it is there already.
std::optional<std::string> change_by(const v1::Command& put, const Board& board);

}  // namespace tailback::server
