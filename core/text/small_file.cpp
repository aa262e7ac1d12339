#include "core/text/small_file.h"

#include "core/text/line_reader.h"

namespace tailback {

std::string read_small_file(const std::string& path) {
  LineReader reader(path);
  std::string text;
  while (const auto line = reader.next()) text.append(*line).push_back('\n');
  return text;
}

}  // namespace tailback
