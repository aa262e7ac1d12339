#pragma once

#include "server/access/access.h"
#include "server/rpc/ingest_stream.h"
#include "server/rpc/subscribe_stream.h"
#include "tailback/v1/service.grpc.pb.h"

namespace tailback::server {

/// Checks each call's role, and hands it to the engine. gRPC sees only bytes, so that its handlers
/// are compiled once and not for each call.
class Service : public v1::Tailback::Service {
 public:
  Service(Engine& engine, const Access& access) : engine_(engine), access_(access) {
    serve<v1::IngestRequest, v1::IngestResponse>("Ingest");
    serve<v1::GetLatestRequest, v1::Estimate>("GetLatest");
    serve<v1::GetHistoryRequest, v1::GetHistoryResponse>("GetHistory");
    serve<v1::ForecastRequest, v1::ForecastResponse>("Forecast");
    serve<v1::GetTravelTimesRequest, v1::GetTravelTimesResponse>("GetTravelTimes");
    serve<v1::ListJamsRequest, v1::ListJamsResponse>("ListJams");
    serve<v1::GetPictureRequest, v1::Picture>("GetPicture");
    serve<v1::GetReportRequest, v1::Report>("GetReport");
    serve<v1::GetReportRequest, v1::NetworkReport>("GetNetworkReport");
    serve<v1::ListEventsRequest, v1::ListEventsResponse>("ListEvents");
    serve<v1::GetSegmentRequest, v1::Segment>("GetSegment");
    serve<v1::ListSegmentsRequest, v1::ListSegmentsResponse>("ListSegments");
    serve<v1::CreateSegmentRequest, v1::Segment>("CreateSegment");
    serve<v1::UpdateSegmentRequest, v1::Segment>("UpdateSegment");
    serve<v1::ResetSegmentRequest, v1::Segment>("ResetSegment");
    serve<v1::DeleteSegmentRequest, v1::Deleted>("DeleteSegment");
    serve<v1::GetCorridorRequest, v1::Corridor>("GetCorridor");
    serve<v1::ListCorridorsRequest, v1::ListCorridorsResponse>("ListCorridors");
    serve<v1::ListDetectorsRequest, v1::ListDetectorsResponse>("ListDetectors");
    serve<v1::CreateCorridorRequest, v1::Corridor>("CreateCorridor");
    serve<v1::UpdateCorridorRequest, v1::Corridor>("UpdateCorridor");
    serve<v1::ResetCorridorRequest, v1::Corridor>("ResetCorridor");
    serve<v1::TeachCorridorRequest, v1::Corridor>("TeachCorridor");
    serve<v1::SetVerdictRequest, v1::Jam>("SetVerdict");
    serve<v1::DeleteCorridorRequest, v1::Deleted>("DeleteCorridor");
    serve<v1::ReadBackupRequest, v1::ReadBackupResponse>("ReadBackup");
    serve<v1::RepairRequest, v1::RepairResponse>("Repair");
    serve<v1::ListVersionsRequest, v1::ListVersionsResponse>("ListVersions");
    serve<v1::ExportRequest, v1::ExportResponse>("Export");
    handle("StreamIngest",
           new grpc::internal::CallbackBidiHandler<Bytes, Bytes>([this](Context* context) {
             return IngestStream::start(engine_, permit(*context, kRoleFor<v1::IngestRequest>));
           }));
    handle("Subscribe",
           new grpc::internal::CallbackServerStreamingHandler<Bytes, Bytes>(
               [this](Context* context, const Bytes* bytes) {
                 v1::SubscribeRequest request;
                 const Permit own = permit(*context, kRoleFor<v1::SubscribeRequest>);
                 const auto failure = admit(own, *bytes, request);
                 return SubscribeStream::start(
                     engine_, outbox_,
                     failure ? Result<v1::SubscribeRequest>(*failure) : std::move(request), own);
               }));
  }

 private:
  using Bytes = grpc::ByteBuffer;
  using Context = grpc::CallbackServerContext;
  using Message = google::protobuf::Message;

  void handle(const char* method, grpc::internal::MethodHandler* owned) {
    const auto* service = v1::Segment::descriptor()->file()->service(0);
    MarkMethodRawCallback(service->FindMethodByName(method)->index(), owned);
  }

  Permit permit(const Context& context, Role role) {
    const auto header = context.client_metadata().find("authorization");
    const std::string_view authorization =
        header == context.client_metadata().end()
            ? ""
            : std::string_view(header->second.data(), header->second.size());
    return access_.permit(std::string(authorization), role, engine_.metrics());
  }

  /// Fills `request`, or says why the call is refused.
  static std::optional<Failure> admit(const Permit& permit, Bytes bytes, Message& request) {
    if (auto failure = permit()) return failure;
    if (grpc::SerializationTraits<Message>::Deserialize(&bytes, &request).ok()) return std::nullopt;
    return Failure{Code::kInvalidArgument, "no " + request.GetDescriptor()->name()};
  }

  static grpc::Status serialise(const Message& response, Bytes& bytes) {
    bool owns_buffer = false;
    return grpc::SerializationTraits<Message>::Serialize(response, &bytes, &owns_buffer);
  }

  template <class Request, class Response>
  void serve(const char* method) {
    handle(method, new grpc::internal::CallbackUnaryHandler<Bytes, Bytes>(
                       [this](Context* context, const Bytes* in, Bytes* out) {
                         grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
                         Reply<Response> reply = [reactor, out](const Result<Response>& result) {
                           const auto* failure = std::get_if<Failure>(&result);
                           reactor->Finish(failure ? to_status(*failure)
                                                   : serialise(std::get<Response>(result), *out));
                         };
                         reply.is_abandoned = [context] { return context->IsCancelled(); };
                         Request request;
                         const auto failure =
                             admit(permit(*context, kRoleFor<Request>), *in, request);
                         failure ? reply(*failure) : engine_.call(std::move(request), reply);
                         return reactor;
                       }));
  }

  Engine& engine_;
  const Access& access_;
  std::shared_ptr<Outbox> outbox_ = std::make_shared<Outbox>();
};

}  // namespace tailback::server
