#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace tailback {

/// Input that cannot be used. The message names the cause and is fit to show as it is.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// One named value that breaks its constraint.
class InvalidField : public InputError {
 public:
  InvalidField(std::string field, const std::string& problem)
      : InputError(field + ": " + problem), field_(std::move(field)) {}

  const std::string& field() const { return field_; }

 private:
  std::string field_;
};

}  // namespace tailback
