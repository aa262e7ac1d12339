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
  /// All but its values.
  v1::Picture frame_;
  std::unique_ptr<FieldReader> reader_;
};

/// Sets its grid and values.
void draw(const SpeedField& field, v1::Picture& picture);
void add_stations(const CorridorConfig& corridor, v1::Picture& picture);

}  // namespace tailback::server
