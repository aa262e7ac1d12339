#include "core/text/line_reader.h"

#include <absl/strings/ascii.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <array>
#include <boost/locale/utf.hpp>
#include <cstring>
#include <utility>

#include "core/base/error.h"

namespace tailback {
namespace {

using namespace std::string_view_literals;
using Signature = std::pair<std::string_view, const char*>;

constexpr std::size_t kBlockBytes = 1 << 18;
constexpr std::size_t kLongestLine = 1 << 22;
constexpr const char* kWestern = "Windows-1252";
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

constexpr auto kWideEncodings = std::to_array<Signature>({{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                          {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                          {"\xFF\xFE", "UTF-16LE"},
                                                          {"\xFE\xFF", "UTF-16BE"}});

constexpr auto kOtherFormats =
    std::to_array<Signature>({{"PK\3\4", "a zip archive or a workbook: unpack it, or save as CSV"},
                              {"\xD0\xCF\x11\xE0", "an Excel workbook: save it as CSV"},
                              {"BZh9", "compressed with bzip2: unpack it"},
                              {"\xFD\x37zXZ", "compressed with xz: unpack it"},
                              {"\x28\xB5\x2F\xFD", "compressed with zstd: unpack it"},
                              {"PAR1", "a Parquet file: export it as CSV"}});

const char* wide_encoding(std::string_view start) {
  for (const auto& [mark, encoding] : kWideEncodings) {
    if (start.starts_with(mark)) return encoding;
  }
  if (start.size() < 4) return nullptr;
  if (start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0) return "UTF-16BE";
  return nullptr;
}

/// In upper case, from a declaration such as <?xml version="1.0" encoding="ISO-8859-2"?>.
std::string declared_encoding(std::string_view start) {
  start = start.substr(std::min(start.find_first_not_of(" \t\r\n"), start.size()), 200);
  if (!start.starts_with("<?xml")) return "";
  start = start.substr(0, start.find("?>"));
  const std::size_t quote = start.find_first_of("\"'", start.find("encoding"));
  if (quote == std::string_view::npos) return "";
  start.remove_prefix(quote + 1);
  const auto* end = std::ranges::find_if_not(
      start, [](char c) { return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.'; });
  return absl::AsciiStrToUpper(std::string(start.begin(), end));
}

bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0;
  for (; text.size() >= sizeof bits; text.remove_prefix(sizeof bits)) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char c : text) bits |= static_cast<unsigned char>(c);
  return (bits & 0x8080808080808080) == 0;
}

bool is_utf8(std::string_view text) {
  namespace utf = boost::locale::utf;
  for (const auto* next = text.begin(); next != text.end();) {
    const utf::code_point point = utf::utf_traits<char>::decode(next, text.end());
    if (point == utf::illegal || point == utf::incomplete) return false;
  }
  return true;
}

}  // namespace

/// Converts to UTF-8, keeping a character that is split between two blocks for the next.
class LineReader::Decoder {
 public:
  Decoder(const char* encoding, const std::string& file)
      : state_(iconv_open("UTF-8", encoding)),
        problem_(fmt::format("{}: neither UTF-8 nor valid {}; --encoding names a code page", file,
                             encoding)) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) {
      throw InputError(fmt::format("{}: this system cannot decode {}", file, encoding));
    }
  }
  ~Decoder() { iconv_close(state_); }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// Empty `bytes` mark the end.
  std::string decode(std::string_view bytes) {
    if (bytes.empty() && !pending_.empty()) throw InputError(problem_);
    pending_ += bytes;
    std::string text(3 * pending_.size(), '\0');
    char* in = pending_.data();
    char* out = text.data();
    std::size_t in_left = pending_.size();
    std::size_t out_left = text.size();
    const bool stopped = iconv(state_, &in, &in_left, &out, &out_left) == std::size_t(-1);
    if (stopped && errno != EINVAL) throw InputError(problem_);
    pending_.erase(0, pending_.size() - in_left);
    text.resize(text.size() - out_left);
    return text;
  }

 private:
  iconv_t state_;
  std::string problem_;
  std::string pending_;
};

LineReader::LineReader(const std::string& path, const ReadOptions& options)
    : name_(!options.name.empty() ? options.name
            : path == "-"         ? "standard input"
                                  : path),
      progress_(options.progress),
      file_(nullptr, gzclose),
      code_page_(options.encoding),
      on_assumed_encoding_(options.on_assumed_encoding),
      most_bytes_(options.most_bytes) {
  const int descriptor = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY);
  if (descriptor < 0) {
    if (path.empty()) throw InputError("a file's name is empty");
    if (path.starts_with("http://") || path.starts_with("https://"))
      throw InputError("only poll fetches from an address; download the file first");
    throw InputError(fmt::format("cannot read {}: {}", name_, std::strerror(errno)));
  }
  struct stat status {};
  if (::fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) size_ = status.st_size;
  file_.reset(gzdopen(descriptor, "rb"));
  if (!file_) throw std::bad_alloc();
  gzbuffer(file_.get(), kBlockBytes / 2);
}

LineReader::~LineReader() = default;

std::string LineReader::read_block() {
  std::string block(kBlockBytes, '\0');
  const int count = gzread(file_.get(), block.data(), block.size());
  const int system_error = errno;
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code != Z_OK) {
    const char* cause = code == Z_ERRNO       ? std::strerror(system_error)
                        : code == Z_BUF_ERROR ? "the gzip data is cut short"
                                              : "the gzip data is damaged";
    throw InputError(fmt::format("cannot read {}: {}", name_, cause));
  }
  block.resize(count);
  unpacked_bytes_ += count;
  if (most_bytes_ > 0 && unpacked_bytes_ > most_bytes_) {
    throw InputError(fmt::format("{} unpacks to more than {:g} MB", name_, most_bytes_ / 1e6));
  }
  if (progress_) progress_(std::max<double>(gzoffset(file_.get()), 0), size_);
  return block;
}

void LineReader::choose_decoder(std::string_view start) {
  for (const auto& [mark, what] : kOtherFormats) {
    if (start.starts_with(mark)) throw InputError(fmt::format("{} is {}", name_, what));
  }
  if (const char* encoding = wide_encoding(start)) {
    file_decoder_ = std::make_unique<Decoder>(encoding, name_);
    return;
  }
  const std::string declared = code_page_.empty() ? declared_encoding(start) : "";
  if (declared == "ISO-8859-1" || declared == "WINDOWS-1252") {
    // Such text is never valid UTF-8 by chance, so a file that was saved again as UTF-8 still
    // reads.
    code_page_ = kWestern;
  } else if (!declared.empty() && !declared.starts_with("UTF") && !declared.ends_with("ASCII")) {
    file_decoder_ = std::make_unique<Decoder>(declared.c_str(), name_);
  }
}

bool LineReader::refill() {
  std::string block = read_block();
  const bool more = !block.empty();
  const bool first = !std::exchange(started_, true);
  if (first) choose_decoder(block);
  if (file_decoder_) block = file_decoder_->decode(block);
  if (first) markup_ = block.find('<') == block.find_first_not_of("\xEF\xBB\xBF \t\r\n");
  if (block.find('\0') != std::string::npos) {
    throw InputError(fmt::format("{} is not a text file: it holds zero bytes", name_));
  }
  text_.erase(0, std::exchange(position_, 0));
  if (text_.size() > kLongestLine) {
    throw InputError(
        fmt::format("{}, line {}: longer than 4 MB", name_, line_number_ + (inside_line_ ? 0 : 1)));
  }
  text_ += block;
  plain_ascii_ = is_ascii(text_);
  next_feed_ = text_.find('\n');
  return more;
}

std::string_view LineReader::as_utf8(std::string_view line) {
  if (plain_ascii_) return line;
  // Files that were joined with `cat` carry a mark at each seam.
  while (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  if (is_utf8(line)) return line;
  const bool assumes = code_page_.empty();
  if (assumes) code_page_ = kWestern;
  if (!line_decoder_) line_decoder_ = std::make_unique<Decoder>(code_page_.c_str(), name_);
  converted_ = line_decoder_->decode(line);
  if (assumes && on_assumed_encoding_) {
    const std::size_t odd = std::ranges::mismatch(line, converted_).in1 - line.begin();
    const std::string sample =
        line_decoder_->decode(line.substr(odd - std::min<std::size_t>(odd, 15), 40));
    on_assumed_encoding_(fmt::format("{}, line {}: {}", name_, line_number_, sample));
  }
  return converted_;
}

std::string_view LineReader::take(std::string_view piece, bool ends_line) {
  if (!std::exchange(inside_line_, !ends_line)) ++line_number_;
  return as_utf8(piece);
}

std::optional<std::string_view> LineReader::next() {
  for (bool more = true;;) {
    if (last_end_ == '\r' && position_ < text_.size()) {
      position_ += text_[position_] == '\n' ? 1 : 0;
      last_end_ = '\n';
    }
    if (next_feed_ < position_) next_feed_ = text_.find('\n', position_);
    std::string_view line = std::string_view(text_).substr(position_, next_feed_ - position_);
    line = line.substr(0, line.find('\r'));
    const std::size_t end = position_ + line.size();
    if (end == text_.size() && more) {
      const std::size_t tag = markup_ && line.size() > kBlockBytes / 2 ? line.rfind('<') : 0;
      if (tag > 0 && tag != std::string_view::npos) {
        position_ += tag;
        return take(line.substr(0, tag), false);
      }
      more = refill();
      continue;
    }
    if (end == text_.size() && (line.empty() || line == "\x1A")) return std::nullopt;
    last_end_ = text_[end];
    position_ = std::min(end + 1, text_.size());
    return take(line, true);
  }
}

}  // namespace tailback
