#pragma once

#include "tests/simulation/node.h"

namespace tailback::test {

/// What a node has said of a corridor's past, to ask it again later.
class Recollection {
 public:
  /// Of the quarter hour that ends at `to_s`, which must be a settled, whole five minutes.
  Recollection(Node& node, std::string corridor, double to_s);

  const std::string& corridor() const { return corridor_; }
  void require_unchanged(Node& node) const;

 private:
  struct Answers {
    v1::Picture picture;
    v1::GetTravelTimesResponse trips;
    v1::Report report;
  };

  Answers ask(Node& node) const;

  std::string corridor_;
  double to_s_;
  Answers then_;
};

}  // namespace tailback::test
