#pragma once

#include <string>

// SQLite's files, in this process. They are never synced, as no run outlives the process.

namespace tailback::test {

/// Before the first store is opened. Writes can be made to fail for paths that hold `name`.
void install_faulty_disk(const std::string& name);

/// After this many more writes, each fails.
void break_disk(int writes_left);
void mend_disk();

}  // namespace tailback::test
