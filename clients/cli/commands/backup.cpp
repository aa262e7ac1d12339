#include <filesystem>
#include <iostream>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/output/progress.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

struct BackupOptions {
  ConnectionFlags connection{.options = {.connect_patience_s = 2, .patience_s = 60}};
  std::string out;
};

namespace fs = std::filesystem;

/// Scripts write to the same name each week, so it is not refused.
void set_earlier_file_aside(const std::string& path) {
  std::error_code missing;
  if (fs::file_size(path, missing) == 0 || missing) return;
  const std::string file = fs::canonical(path).string();
  fs::rename(file, file + ".old");
  std::cerr << fmt::format("{} existed already. The earlier file is now {}.old.\n", path, file);
}

void backup(const BackupOptions& options) {
  std::error_code missing;
  const fs::file_status status = fs::status(options.out, missing);
  if (options.out == "-" || options.out.starts_with("/dev/std") ||
      options.out.starts_with("/dev/fd/") || (fs::exists(status) && !fs::is_regular_file(status))) {
    throw UsageError("--out must name a regular file, as parts of it are written twice");
  }
  if (fs::exists(options.out + "-wal", missing))
    throw UsageError(fmt::format("{} is a store that is in use, or was not closed", options.out));
  const client::Client client = connect(options.connection);
  OutputFile file(options.out);
  double bytes = 0;
  {
    Progress progress("Copying");
    client.backup(file.stream(),
                  [&](double done, double total) { progress.update(done, bytes = total); });
  }
  if (file.stream().flush()) set_earlier_file_aside(options.out);
  file.commit();
  std::cerr << fmt::format(
      "Wrote {:.1f} MB. To restore it, put it in an empty data directory as tailback.db.\n",
      bytes / 1e6);
}

}  // namespace

void declare_backup(Command& root) {
  const auto options = std::make_shared<BackupOptions>();
  Command command = root.subcommand("backup", "Copy a running server's store.",
                                    "tailback backup --out monday.db");
  command.required(
      "--out", &options->out,
      "The file to write. An earlier one is kept as FILE.old, in place of the one before");
  declare(command, options->connection);
  command.run(options, backup);
}

}  // namespace tailback::cli
