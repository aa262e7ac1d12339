#pragma once

#include "server/engine/past/field_reader.h"

namespace tailback::server {

/// A segment's or a corridor's history on one grid.
class PastPicture {
 public:
  /// Throws Refusal or InputError.
  PastPicture(const View& view, const v1::GetPictureRequest& request);

  bool read_some(const View& view) { return reader_->read_some(view); }
  v1::Picture answer() const;

 private:
  double from_m_;
  std::unique_ptr<FieldReader> reader_;
};

v1::Picture picture_of(const SpeedField& field);

}  // namespace tailback::server
