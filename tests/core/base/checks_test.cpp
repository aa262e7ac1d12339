#include "core/base/checks.h"

#include <gmock/gmock.h>

#include <cmath>

#include "core/base/error.h"

namespace tailback {
namespace {

using testing::ThrowsMessage;

TEST(Checks, RangeErrorNamesFieldValueAndBounds) {
  EXPECT_THAT([] { require_range("lanes", 0, 1, 16); },
              ThrowsMessage<InvalidField>("lanes: 0 is not between 1 and 16"));
  EXPECT_THROW(require_range("lanes", std::nan(""), 1, 16), InvalidField);
  EXPECT_NO_THROW(require_range("lanes", std::nullopt, 1, 16));
}

TEST(Checks, IdsAreShortPrintableText) {
  EXPECT_NO_THROW(require_id("id", "A2 Süd <km 4/5>"));
  for (const std::string& id : {std::string(), std::string(129, 'a'), std::string("a\nb"),
                                std::string("\x1b[2J"), std::string("S\xfc")}) {
    EXPECT_THROW(require_id("id", id), InvalidField) << id;
  }
}

}  // namespace
}  // namespace tailback
