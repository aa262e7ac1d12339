#include "server/replication/nats/connection.h"

#include <boost/algorithm/string/trim.hpp>

#include "core/base/error.h"
#include "core/text/small_file.h"
#include "server/base/log.h"

namespace tailback::server {
namespace {

constexpr int kConnectMs = 2000;
constexpr int kReconnectMs = 200;
/// A server that hangs is left after three of these.
constexpr int kPingMs = 1000;
constexpr int kPingsUnanswered = 2;
constexpr int kWriteMs = 5000;

void require(natsStatus status, const char* what) {
  if (status != NATS_OK) throw InputError(fmt::format("{}: {}", what, cause_of(status)));
}

void set_credentials(natsOptions* options, const std::string& file) {
  const std::string text = boost::trim_copy(read_small_file(file));
  const std::size_t colon = text.find(':');
  require(text.starts_with("---")
              ? natsOptions_SetUserCredentialsFromFiles(options, file.c_str(), nullptr)
          : colon == std::string::npos
              ? natsOptions_SetToken(options, text.c_str())
              : natsOptions_SetUserInfo(options, text.substr(0, colon).c_str(),
                                        text.substr(colon + 1).c_str()),
          "--nats-credentials");
}

void configure(natsOptions* to, const NatsOptions& options) {
  std::vector<const char*> urls;
  urls.reserve(options.urls.size());
  for (const std::string& url : options.urls) urls.push_back(url.c_str());
  require(natsOptions_SetServers(to, urls.data(), static_cast<int>(urls.size())), "--nats");
  natsOptions_SetName(to, "tailbackd");
  natsOptions_SetIgnoreDiscoveredServers(to, true);
  natsOptions_SetTimeout(to, kConnectMs);
  natsOptions_SetMaxReconnect(to, -1);
  natsOptions_SetReconnectWait(to, kReconnectMs);
  natsOptions_SetPingInterval(to, kPingMs);
  natsOptions_SetMaxPingsOut(to, kPingsUnanswered);
  natsOptions_SetWriteDeadline(to, kWriteMs);
  natsOptions_SetFailRequestsOnDisconnect(to, true);
  natsOptions_SetSendAsap(to, true);
  natsOptions_SetNoEcho(to, true);
  natsOptions_SetErrorHandler(
      to,
      [](natsConnection* /*connection*/, natsSubscription* /*subscription*/, natsStatus status,
         void* /*closure*/) { log::warn("NATS reports: {}", natsStatus_GetText(status)); },
      nullptr);
  if (options.credentials_file) set_credentials(to, *options.credentials_file);
  if (options.authorities_file || options.certificate_file)
    require(natsOptions_SetSecure(to, true), "TLS for NATS");
  if (options.authorities_file) {
    require(natsOptions_LoadCATrustedCertificates(to, options.authorities_file->c_str()),
            "--nats-ca");
  }
  if (options.certificate_file && options.key_file) {
    require(natsOptions_LoadCertificatesChain(to, options.certificate_file->c_str(),
                                              options.key_file->c_str()),
            "--nats-cert");
  }
}

}  // namespace

std::string_view data_of(natsMsg* message) {
  return {natsMsg_GetData(message), static_cast<std::size_t>(natsMsg_GetDataLength(message))};
}

std::string cause_of(natsStatus status) {
  natsStatus last = NATS_OK;
  const char* detail = nats_GetLastError(&last);
  const std::string_view text = last == status && detail != nullptr ? detail : "";
  // It starts with a place in the library's source.
  const std::size_t start = text.find("): ");
  return std::string(start == std::string_view::npos ? natsStatus_GetText(status)
                                                     : text.substr(start + 3));
}

NatsConnection::NatsConnection(const NatsOptions& options) {
  Owned<natsOptions, natsOptions_Destroy> settings;
  require(natsOptions_Create(settings.slot()), "NATS");
  configure(settings.get(), options);
  const natsStatus status = natsConnection_Connect(connection_.slot(), settings.get());
  if (status == NATS_NO_SERVER || status == NATS_TIMEOUT || status == NATS_IO_ERROR ||
      status == NATS_CONNECTION_CLOSED || status == NATS_SYS_ERROR) {
    throw NatsUnavailable(cause_of(status));
  }
  require(status, status == NATS_CONNECTION_AUTH_FAILED ? "NATS wants other --nats-credentials"
                                                        : "cannot connect to NATS");
}

natsConnection* NatsConnection::connected() const {
  const natsConnStatus status = natsConnection_Status(connection_.get());
  if (status == NATS_CONN_STATUS_CONNECTED) return connection_.get();
  if (status != NATS_CONN_STATUS_CLOSED) throw NatsUnavailable("no NATS server answers");
  const char* cause = nullptr;
  natsConnection_GetLastError(connection_.get(), &cause);
  throw std::runtime_error(
      fmt::format("NATS has ended the connection for good: {}", cause != nullptr ? cause : ""));
}

std::size_t NatsConnection::largest_message() const {
  // A stored message comes back in Base64, with headers.
  return natsConnection_GetMaxPayload(connected()) / 10 * 7;
}

void NatsConnection::tell(const std::string& subject, std::string_view data) {
  natsConnection_Publish(connection_.get(), subject.c_str(), data.data(),
                         static_cast<int>(data.size()));
}

std::optional<std::string> NatsConnection::ask(const std::string& subject, std::string_view data,
                                               std::chrono::milliseconds patience) {
  NatsMessage answer;
  const natsStatus status =
      natsConnection_Request(answer.slot(), connected(), subject.c_str(), data.data(),
                             static_cast<int>(data.size()), patience.count());
  if (status == NATS_NO_RESPONDERS) return std::nullopt;
  if (status != NATS_OK) throw NatsUnavailable(cause_of(status));
  return std::string(data_of(answer.get()));
}

void NatsConnection::ask_all(const std::string& subject, const std::string& inbox) const {
  const natsStatus status =
      natsConnection_PublishRequest(connected(), subject.c_str(), inbox.c_str(), nullptr, 0);
  if (status != NATS_OK) throw NatsUnavailable(cause_of(status));
}

NatsListener::NatsListener(NatsConnection& connection, const std::string& subject, Handler handle)
    : handle_(std::move(handle)) {
  const natsMsgHandler on_message = [](natsConnection* through, natsSubscription* /*from*/,
                                       natsMsg* given, void* closure) {
    NatsMessage message;
    *message.slot() = given;
    const auto answer = static_cast<NatsListener*>(closure)->handle_(data_of(given));
    if (!answer || natsMsg_GetReply(given) == nullptr) return;
    natsConnection_Publish(through, natsMsg_GetReply(given), answer->data(),
                           static_cast<int>(answer->size()));
  };
  natsStatus status = natsConnection_Subscribe(subscription_.slot(), connection.connection_.get(),
                                               subject.c_str(), on_message, this);
  if (status == NATS_OK) {
    status = natsSubscription_SetOnCompleteCB(
        subscription_.get(),
        [](void* closure) {
          // Moved out, as the listener may be gone before `set_value` has returned.
          std::promise<void>(std::move(static_cast<NatsListener*>(closure)->ended_)).set_value();
        },
        this);
  }
  require(status, "cannot subscribe with NATS");
}

NatsListener::~NatsListener() {
  natsSubscription_Unsubscribe(subscription_.get());
  has_ended_.wait();
}

}  // namespace tailback::server
