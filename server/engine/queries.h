#pragma once

#include "core/segment/measurement.h"
#include "server/engine/board.h"
#include "tailback/v1/service.pb.h"

// The calls that only read. Each throws Refusal or InputError where it has no answer.

namespace tailback::server {

struct View {
  const Board& board;
  Store& store;
  double now_s;
};

v1::Estimate answer(const View& view, const v1::GetLatestRequest& request);
v1::GetHistoryResponse answer(const View& view, const v1::GetHistoryRequest& request);
v1::ListEventsResponse answer(const View& view, const v1::ListEventsRequest& request);
v1::Segment answer(const View& view, const v1::GetSegmentRequest& request);
v1::ListSegmentsResponse answer(const View& view, const v1::ListSegmentsRequest& request);

v1::Segment describe(const Board::Entry& entry, double now_s);

/// Whether a measurement whose time is settled is a duplicate, a conflict or late.
v1::Ack judge_past(Store& store, const v1::Measurement& measurement);

}  // namespace tailback::server
