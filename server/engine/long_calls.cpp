#include "proto/wire/subject.h"
#include "server/engine/engine_parts.h"
#include "server/engine/past/past_picture.h"
#include "server/engine/past/past_report.h"
#include "server/engine/past/past_trips.h"
#include "server/engine/publisher/road_map.h"
#include "server/engine/worker/forecasts.h"

// Forecasts, the past and the map. They take long, so they are few at a time, and are worked out on
// a thread of their own.

namespace tailback::server {
namespace {

constexpr int kMostLongCalls = 16;

/// Counts the call until it is answered. None if it has been refused.
template <class Response>
std::optional<Reply<Response>> admit(auto& parts, const Reply<Response>& reply) {
  if (parts.catching_up) {
    reply(parts.absence());
    return std::nullopt;
  }
  const Reply<Response> counted = [&parts, reply](Result<Response> result) {
    --parts.long_calls_under_way;
    reply(std::move(result));
  };
  if (++parts.long_calls_under_way <= kMostLongCalls) return counted;
  parts.metrics.add(Count::kRefusedUnavailable);
  counted(Failure{Code::kUnavailable, "too many long queries are under way; ask again later"});
  return std::nullopt;
}

template <class Request, class Response>
void look_ahead(auto& parts, const std::string& id, const Request& request,
                const Reply<Response>& reply) {
  parts.workers.post(parts.workers.owner_of(id), [&parts, request, reply](Partition& partition) {
    try {
      parts.calculator.post([work = prepare(partition, request), reply] { reply(attempt(work)); });
    } catch (const std::exception& error) {
      reply(failure_of(error));
    }
  });
}

template <class Past, class Request, class Response>
void look_back(auto& parts, const Request& request, const Reply<Response>& reply,
               const std::shared_ptr<Past>& begun = nullptr) {
  parts.publisher.thread().post([&parts, request, reply, past = begun]() mutable {
    try {
      if (!past) past = std::make_shared<Past>(parts.publisher.view(), request);
      if (past->read_some(parts.publisher.view()))
        return look_back<Past>(parts, request, reply, past);
      parts.calculator.post([past, reply] { reply(attempt([&] { return past->answer(); })); });
    } catch (const std::exception& error) {
      reply(failure_of(error));
    }
  });
}

}  // namespace

void Engine::call(const v1::ForecastRequest& request, const Reply<v1::ForecastResponse>& reply) {
  if (const auto counted = admit(*parts_, reply))
    look_ahead(*parts_, subject_of(request), request, *counted);
}

void Engine::call(const v1::GetTravelTimesRequest& request,
                  const Reply<v1::GetTravelTimesResponse>& reply) {
  const auto counted = admit(*parts_, reply);
  if (!counted) return;
  request.has_from_s() ? look_back<PastTrips>(*parts_, request, *counted)
                       : look_ahead(*parts_, request.corridor(), request, *counted);
}

void Engine::call(const v1::GetPictureRequest& request, const Reply<v1::Picture>& reply) {
  if (const auto counted = admit(*parts_, reply))
    look_back<PastPicture>(*parts_, request, *counted);
}

void Engine::call(const v1::GetReportRequest& request, const Reply<v1::Report>& reply) {
  if (const auto counted = admit(*parts_, reply)) look_back<PastReport>(*parts_, request, *counted);
}

void Engine::map(const std::string& corridor, const Reply<std::string>& reply) {
  const auto counted = admit(*parts_, reply);
  if (!counted) return;
  parts_->publisher.thread().post([&parts = *parts_, corridor, reply = *counted] {
    try {
      parts.calculator.post([map = RoadMap(parts.publisher.view(), corridor), reply] {
        reply(attempt([&] { return map.geojson(); }));
      });
    } catch (const std::exception& error) {
      reply(failure_of(error));
    }
  });
}

}  // namespace tailback::server
