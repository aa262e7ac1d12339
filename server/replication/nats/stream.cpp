#include "server/replication/nats/stream.h"

#include "server/base/log.h"

namespace tailback::server {
namespace {

constexpr int kAnswerMs = 1500;
constexpr int kCreateMs = 5000;
constexpr int kCopies = 3;
constexpr double kNanosecondsInHour = 3600e9;

jsOptions patient_options() {
  jsOptions patient;
  jsOptions_Init(&patient);
  patient.Wait = kCreateMs;
  return patient;
}

}  // namespace

NatsStream::NatsStream(NatsConnection& connection, const NatsOptions& options)
    : connection_(connection), options_(options) {
  jsOptions settings;
  jsOptions_Init(&settings);
  settings.Wait = kAnswerMs;
  const natsStatus status =
      natsConnection_JetStream(context_.slot(), connection.connected(), &settings);
  if (status != NATS_OK) throw std::runtime_error("cannot use JetStream: " + cause_of(status));
}

std::string NatsStream::subject(std::string_view topic) const {
  return fmt::format("{}.{}", options_.stream, topic);
}

bool NatsStream::fetch(Info& info) {
  connection_.connected();
  jsErrCode code{};
  const natsStatus status =
      js_GetStreamInfo(info.slot(), context_.get(), options_.stream.c_str(), nullptr, &code);
  if (code == JSStreamNotFoundErr) return false;
  if (status == NATS_NO_RESPONDERS)
    throw NatsUnavailable("JetStream does not answer; is it enabled?");
  if (status != NATS_OK) throw NatsUnavailable(cause_of(status));
  const bool is_clustered = info->Cluster != nullptr && info->Config->Replicas > 1;
  if (is_clustered && (info->Cluster->Leader == nullptr || *info->Cluster->Leader == 0))
    throw NatsUnavailable("the stream has no leader");
  return true;
}

std::optional<NatsStream::State> NatsStream::state() {
  Info info;
  if (!fetch(info)) return std::nullopt;
  const std::string lead = subject("log.");
  const std::string taken = info->Config->SubjectsLen == 1 ? info->Config->Subjects[0] : "";
  if (!taken.starts_with(lead)) {
    throw std::runtime_error(
        fmt::format("the NATS stream {:?} is not Tailback's; name another with --nats-stream",
                    options_.stream));
  }
  const jsStreamState& held = info->State;
  State state{taken.substr(lead.size()), held.Msgs == 0 ? held.LastSeq + 1 : held.FirstSeq,
              held.LastSeq};
  for (int i = 0; info->Cluster != nullptr && i < info->Cluster->ReplicasLen; ++i) {
    if (const jsPeerInfo& peer = *info->Cluster->Replicas[i]; peer.Offline)
      state.offline = peer.Name;
  }
  return state;
}

void NatsStream::limit(jsStreamConfig& config) const {
  config.MaxAge = static_cast<std::int64_t>(options_.retention_hours * kNanosecondsInHour);
  config.MaxBytes = static_cast<std::int64_t>(options_.retention_mb * (1 << 20));
  // NATS then takes two minutes, or the age if that is less.
  config.Duplicates = 0;
}

void NatsStream::create(const std::string& log) {
  const std::string own = subject("log." + log);
  const char* subjects = own.c_str();
  jsStreamConfig config;
  jsStreamConfig_Init(&config);
  config.Name = options_.stream.c_str();
  config.Subjects = &subjects;
  config.SubjectsLen = 1;
  config.Storage = js_FileStorage;
  config.Replicas = kCopies;
  config.DenyDelete = true;
  limit(config);
  jsOptions patient = patient_options();
  jsErrCode code{};
  natsStatus status = js_AddStream(nullptr, context_.get(), &config, &patient, &code);
  if (code == JSStreamReplicasNotSupportedErr) {
    log::warn("this NATS server is in no cluster, so the log has only one copy");
    config.Replicas = 1;
    status = js_AddStream(nullptr, context_.get(), &config, &patient, &code);
  }
  if (status == NATS_OK) return log::info("made the NATS stream {:?}", options_.stream);
  if (code == JSStreamNameExistErr) return;
  throw NatsUnavailable(fmt::format("cannot make a stream of {} copies and {:g} MB: {}",
                                    config.Replicas, options_.retention_mb, cause_of(status)));
}

void NatsStream::remove() {
  connection_.connected();
  jsOptions patient = patient_options();
  jsErrCode code{};
  const natsStatus status =
      js_DeleteStream(context_.get(), options_.stream.c_str(), &patient, &code);
  if (status == NATS_OK) return log::info("removed the NATS stream {:?}", options_.stream);
  if (status != NATS_NOT_FOUND && code != JSStreamNotFoundErr)
    throw NatsUnavailable("cannot remove the stream: " + cause_of(status));
}

void NatsStream::set_retention() {
  Info info;
  if (!fetch(info)) return;
  jsStreamConfig config = *info->Config;
  limit(config);
  if (config.MaxAge == info->Config->MaxAge && config.MaxBytes == info->Config->MaxBytes) return;
  const natsStatus status = js_UpdateStream(nullptr, context_.get(), &config, nullptr, nullptr);
  if (status != NATS_OK) log::warn("the stream keeps its retention: {}", cause_of(status));
}

std::uint64_t NatsStream::append(const std::string& log, const std::string& id,
                                 std::string_view data) {
  connection_.connected();
  jsPubOptions settings;
  jsPubOptions_Init(&settings);
  settings.MsgId = id.c_str();
  Owned<jsPubAck, jsPubAck_Destroy> ack;
  const natsStatus status =
      js_Publish(ack.slot(), context_.get(), subject("log." + log).c_str(), data.data(),
                 static_cast<int>(data.size()), &settings, nullptr);
  if (status != NATS_OK) throw NatsUnavailable(cause_of(status));
  return ack->Sequence;
}

std::optional<std::string> NatsStream::read(const std::string& log, std::uint64_t position) {
  connection_.connected();
  NatsMessage message;
  jsErrCode code{};
  const natsStatus status =
      js_GetMsg(message.slot(), context_.get(), options_.stream.c_str(), position, nullptr, &code);
  if (status == NATS_NOT_FOUND) return std::nullopt;
  if (status != NATS_OK) throw NatsUnavailable(cause_of(status));
  if (natsMsg_GetSubject(message.get()) != subject("log." + log)) return std::nullopt;
  return std::string(data_of(message.get()));
}

}  // namespace tailback::server
