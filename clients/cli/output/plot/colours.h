#pragma once

#include <span>

// Every scale here can be read with any common colour blindness.

namespace tailback::cli {

struct Colour {
  double red = 0;
  double green = 0;
  double blue = 0;
};

constexpr Colour rgb(unsigned hex) {
  return {(hex >> 16) / 255.0, (hex >> 8 & 255) / 255.0, (hex & 255) / 255.0};
}

inline constexpr Colour kInk = rgb(0x222222);
inline constexpr Colour kPaper = rgb(0xffffff);
inline constexpr Colour kShade = rgb(0xe4e4e4);
inline constexpr Colour kBlue = rgb(0x0072b2);
inline constexpr Colour kOrange = rgb(0xd55e00);

/// Colours for values from `low` to `high`. Values beyond take the colour of the end.
struct ColourScale {
  std::span<const unsigned> stops;
  double low = 0;
  double high = 1;

  Colour operator()(double value) const;
};

/// From dark to bright; swap the two values for the reverse.
ColourScale sequential(double dark, double bright);
/// Blue below zero and red above.
ColourScale diverging(double limit);

}  // namespace tailback::cli
