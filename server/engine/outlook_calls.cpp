#include "proto/wire/internal/subject.h"
#include "server/engine/engine_parts.h"
#include "server/engine/publisher/past_trips.h"
#include "server/engine/worker/forecasts.h"

// Forecasts and travel times. They take long, so they are few at a time, on a thread of their own.

namespace tailback::server {
namespace {

constexpr int kMostForecasts = 16;

/// Counts the call until it is answered. None if it has been refused.
template <class Response>
std::optional<Reply<Response>> admit(auto& parts, const Reply<Response>& reply) {
  if (parts.catching_up) {
    reply(kCatchingUp);
    return std::nullopt;
  }
  const Reply<Response> counted = [&parts, reply](Result<Response> result) {
    --parts.forecasts_under_way;
    reply(std::move(result));
  };
  if (++parts.forecasts_under_way <= kMostForecasts) return counted;
  parts.metrics.add(Count::kRefusedUnavailable);
  counted(Failure{Code::kUnavailable, "too many forecasts are under way; ask again later"});
  return std::nullopt;
}

template <class Request, class Response>
void look_ahead(auto& parts, const std::string& id, const Request& request,
                const Reply<Response>& reply) {
  parts.workers.post(parts.workers.owner_of(id), [&parts, request, reply](Partition& partition) {
    try {
      parts.forecaster.post([work = prepare(partition, request), reply] { reply(attempt(work)); });
    } catch (const std::exception& error) {
      reply(failure_of(error));
    }
  });
}

void look_back(auto& parts, const v1::GetTravelTimesRequest& request,
               const Reply<v1::GetTravelTimesResponse>& reply,
               const std::shared_ptr<PastTrips>& begun) {
  parts.publisher.thread().post([&parts, request, reply, trips = begun]() mutable {
    try {
      if (!trips) trips = std::make_shared<PastTrips>(parts.publisher.view(), request);
      if (trips->read_some(parts.publisher.view())) return look_back(parts, request, reply, trips);
      parts.forecaster.post([trips, reply] { reply(trips->answer()); });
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
  request.has_from_s() ? look_back(*parts_, request, *counted, nullptr)
                       : look_ahead(*parts_, request.corridor(), request, *counted);
}

}  // namespace tailback::server
