#pragma once

#include "clients/cli/command.h"

// Each is defined in commands/, in the file of its name.

namespace tailback::cli {}  // namespace tailback::cli
