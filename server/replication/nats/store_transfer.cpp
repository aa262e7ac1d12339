#include "server/replication/nats/store_transfer.h"

#include <filesystem>

#include "core/text/output_file.h"
#include "proto/wire/backup_file.h"
#include "server/base/log.h"

namespace tailback::server {
namespace {

constexpr std::chrono::seconds kPartPatience{10};
constexpr const char* kIncoming = "incoming.db";

}  // namespace

std::string part_of_store(Engine& engine, std::string_view bytes) {
  v1::ReadBackupRequest request;
  if (!request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return "";
  const auto part = std::make_shared<std::promise<std::string>>();
  engine.call(request, Reply<v1::ReadBackupResponse>([part](const auto& result) {
                const auto* failure = std::get_if<Failure>(&result);
                if (failure) log::warn("cannot give a replica the store: {}", failure->message);
                part->set_value(failure ? "" : std::get<0>(result).SerializeAsString());
              }));
  return part->get_future().get();
}

void copy_store(Engine& engine, NatsStream& stream, const v1::Introduction& from,
                const std::stop_token& stop) {
  const std::filesystem::path directory = engine.options().data_dir.value_or("");
  // What a copy that was cut off has left.
  for (const auto& file : std::filesystem::directory_iterator(directory)) {
    if (file.path().filename().string().starts_with(kIncoming)) std::filesystem::remove(file);
  }
  log::info("copying the store of another replica");
  OutputFile file(directory / kIncoming);
  v1::ReadBackupRequest first;
  first.set_most_bytes(stream.connection().largest_message());
  write_backup(file.stream(), first, [&](const v1::ReadBackupRequest& request) {
    const auto answer =
        stream.connection().ask(from.subject(), request.SerializeAsString(), kPartPatience);
    v1::ReadBackupResponse part;
    if (stop.stop_requested() || !answer || answer->empty() || !part.ParseFromString(*answer))
      throw NatsUnavailable("the copy of the other replica's store was cut off");
    return part;
  });
  file.commit();
  engine.with_store([&](Store& store) { store.replace_with(directory / kIncoming); });
}

}  // namespace tailback::server
