#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/text/read_options.h"

struct gzFile_s;

namespace tailback {

/// Streams a text file as lines of UTF-8. The file may be gzipped, in UTF-8, UTF-16, UTF-32 or
/// a code page, and end its lines with LF, CRLF or CR. "-" is standard input.
class LineReader {
 public:
  explicit LineReader(const std::string& path, const ReadOptions& options = {});
  ~LineReader();

  /// The line without its end, valid until the next call. XML may be all on one line, so a long
  /// line of a file that starts with `<` comes in pieces, which have the same line number.
  std::optional<std::string_view> next();
  /// Of the line returned last, from 1.
  std::size_t line_number() const { return line_number_; }
  /// The file as messages call it.
  const std::string& name() const { return name_; }

 private:
  class Decoder;

  std::string read_block();
  bool refill();
  std::string_view take(std::string_view piece, bool ends_line);
  void choose_decoder(std::string_view start);
  std::string_view as_utf8(std::string_view line);

  std::string name_;
  ReadProgress progress_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  /// Empty while neither the options nor the file name one.
  std::string code_page_;
  std::function<void(const std::string&)> on_assumed_encoding_;
  double size_ = 0;
  double most_bytes_;
  double unpacked_bytes_ = 0;
  bool markup_ = false;
  bool inside_line_ = false;
  bool started_ = false;
  std::unique_ptr<Decoder> file_decoder_;
  std::unique_ptr<Decoder> line_decoder_;
  std::string text_;
  std::size_t position_ = 0;
  bool plain_ascii_ = true;
  /// The character that ended the last line, and where the next LF is, if that is known.
  char last_end_ = '\n';
  std::size_t next_feed_ = 0;
  std::string converted_;
  std::size_t line_number_ = 0;
};

}  // namespace tailback
