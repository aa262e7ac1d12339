#pragma once

#include <stdexcept>

namespace tailback::server {

/// A store that cannot be used: in use, damaged, foreign or too new.
class StoreError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace tailback::server
