#pragma once

#include "server/access/access.h"
#include "server/rpc/ingest_stream.h"
#include "server/rpc/subscribe_stream.h"
#include "tailback/v1/service.grpc.pb.h"

namespace tailback::server {

/// Checks each call's role, and hands it to the engine.
class Service
    : public v1::Tailback::WithRawCallbackMethod_Subscribe<v1::Tailback::CallbackService> {
 public:
  using Context = grpc::CallbackServerContext;

  Service(Engine& engine, const Access& access) : engine_(engine), access_(access) {
    // What the generated WithRawCallbackMethod_StreamIngest does, which clashes with
    // CallbackService.
    const auto* method =
        v1::Segment::descriptor()->file()->service(0)->FindMethodByName("StreamIngest");
    MarkMethodRawCallback(
        method->index(),
        new grpc::internal::CallbackBidiHandler<grpc::ByteBuffer, grpc::ByteBuffer>(
            [this](Context* context) {
              return IngestStream::start(engine_, refusal<v1::IngestRequest>(*context));
            }));
  }

#define TAILBACK_UNARY(Method, Response)                                                 \
  grpc::ServerUnaryReactor* Method(Context* context, const v1::Method##Request* request, \
                                   v1::Response* response) override {                    \
    return unary(*context, *request, *response);                                         \
  }
  TAILBACK_UNARY(Ingest, IngestResponse)
  TAILBACK_UNARY(GetLatest, Estimate)
  TAILBACK_UNARY(GetHistory, GetHistoryResponse)
  TAILBACK_UNARY(Forecast, ForecastResponse)
  TAILBACK_UNARY(GetTravelTimes, GetTravelTimesResponse)
  TAILBACK_UNARY(ListJams, ListJamsResponse)
  TAILBACK_UNARY(GetPicture, Picture)
  TAILBACK_UNARY(GetReport, Report)
  TAILBACK_UNARY(ListEvents, ListEventsResponse)
  TAILBACK_UNARY(GetSegment, Segment)
  TAILBACK_UNARY(ListSegments, ListSegmentsResponse)
  TAILBACK_UNARY(CreateSegment, Segment)
  TAILBACK_UNARY(UpdateSegment, Segment)
  TAILBACK_UNARY(ResetSegment, Segment)
  TAILBACK_UNARY(DeleteSegment, Deleted)
  TAILBACK_UNARY(GetCorridor, Corridor)
  TAILBACK_UNARY(ListCorridors, ListCorridorsResponse)
  TAILBACK_UNARY(ListDetectors, ListDetectorsResponse)
  TAILBACK_UNARY(CreateCorridor, Corridor)
  TAILBACK_UNARY(UpdateCorridor, Corridor)
  TAILBACK_UNARY(ResetCorridor, Corridor)
  TAILBACK_UNARY(DeleteCorridor, Deleted)
  TAILBACK_UNARY(ReadBackup, ReadBackupResponse)
  TAILBACK_UNARY(ListVersions, ListVersionsResponse)
  TAILBACK_UNARY(Export, ExportResponse)
#undef TAILBACK_UNARY

  SubscribeStream* Subscribe(Context* context, const grpc::ByteBuffer* bytes) override {
    if (const auto failure = refusal<v1::SubscribeRequest>(*context)) {
      return SubscribeStream::start(engine_, *failure);
    }
    grpc::ByteBuffer copy = *bytes;
    v1::SubscribeRequest request;
    if (grpc::SerializationTraits<v1::SubscribeRequest>::Deserialize(&copy, &request).ok()) {
      return SubscribeStream::start(engine_, std::move(request));
    }
    return SubscribeStream::start(engine_, Failure{Code::kInvalidArgument, "no SubscribeRequest"});
  }

 private:
  template <class Request>
  std::optional<Failure> refusal(const Context& context) {
    const auto header = context.client_metadata().find("authorization");
    const std::string_view authorization =
        header == context.client_metadata().end()
            ? ""
            : std::string_view(header->second.data(), header->second.size());
    return access_.check(authorization, kRoleFor<Request>, engine_.metrics());
  }

  template <class Request, class Response>
  grpc::ServerUnaryReactor* unary(Context& context, const Request& request, Response& response) {
    grpc::ServerUnaryReactor* reactor = context.DefaultReactor();
    const Reply<Response> reply = [reactor, &response](Result<Response> result) {
      if (const auto* failure = std::get_if<Failure>(&result)) {
        return reactor->Finish(to_status(*failure));
      }
      response = std::get<Response>(std::move(result));
      reactor->Finish(grpc::Status::OK);
    };
    const auto failure = refusal<Request>(context);
    failure ? reply(*failure) : engine_.call(request, reply);
    return reactor;
  }

  Engine& engine_;
  const Access& access_;
};

}  // namespace tailback::server
