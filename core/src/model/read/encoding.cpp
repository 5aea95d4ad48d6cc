#include "model/read/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view start;
  std::string_view meaning;
};

constexpr std::array byte_order_marks{Signature{"\xFF\xFE\0\0"sv, "UTF-32LE"}, Signature{"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                      Signature{"\xFF\xFE", "UTF-16LE"}, Signature{"\xFE\xFF", "UTF-16BE"}};

constexpr std::array other_formats{
    Signature{"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password. Save it as .xlsx with none, or as CSV."},
    Signature{"\x1F\x8B", "compressed with gzip. Unpack it, or pipe it in: zcat FILE | tailtrain run -"},
    Signature{"PAR1\x15", "a Parquet file. Export it as CSV, or pass it to tailtrain.solve as a DataFrame."},
    Signature{"%PDF-", "a PDF document. Export the table as CSV or .xlsx."}};

/// By its mark, or else by the zero bytes that UTF-16 gives digits and delimiters. Empty for 8-bit text.
std::string_view wide_encoding(std::string_view bytes) {
  for (const Signature& mark : byte_order_marks) {
    if (bytes.starts_with(mark.start)) return mark.meaning;
  }
  const std::size_t size = std::min(bytes.size(), heuristics::sniffed_bytes);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  const std::size_t many = size / heuristics::bytes_a_common_zero, few = size / heuristics::bytes_a_rare_zero;
  if (zeros[1] > many && zeros[0] <= few) return "UTF-16LE";
  if (zeros[0] > many && zeros[1] <= few) return "UTF-16BE";
  return {};
}

void refuse_binary(std::string_view bytes, const Job& job) {
  for (const Signature& format : other_formats) {
    if (bytes.starts_with(format.start)) refuse(job.file, "is {}", format.meaning);
  }
  const std::string_view head = bytes.substr(0, heuristics::sniffed_bytes);
  const auto controls = std::ranges::count_if(head, [](char c) { return static_cast<unsigned char>(c) < '\t'; });
  if (static_cast<std::size_t>(controls) > heuristics::stray_controls + head.size() / heuristics::bytes_a_control) {
    refuse(job.file, "is not text. A model is a table (CSV or .xlsx) or a TOML file.");
  }
}

struct Utf8Counts {
  std::size_t multibyte = 0;
  std::size_t malformed = 0;
};

Utf8Counts count_utf8(std::string_view text) {
  Utf8Counts counts;
  while (!text.empty()) {
    if (std::array<std::uint64_t, 4> words{}; text.size() >= sizeof words) {
      std::memcpy(words.data(), text.data(), sizeof words);
      if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080U) == 0) {
        text.remove_prefix(sizeof words);
        continue;
      }
    }
    text.remove_prefix(static_cast<std::size_t>(std::ranges::find_if_not(text, is_ascii) - text.begin()));
    if (text.empty()) break;
    const std::size_t size = character_size(text);
    ++(size == 0 ? counts.malformed : counts.multibyte);
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return counts;
}

/// What the encoding does not define becomes U+FFFD, which no number holds.
Bytes convert(std::string_view bytes, const std::string& encoding, Job& job) {
  auto* const opened = ::iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    refuse(job.file, "the encoding {} is unknown. `iconv -l` lists the known ones.", shown(encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, ::iconv_close);
  const std::size_t unit = encoding.starts_with("UTF-16") ? 2 : encoding.starts_with("UTF-32") ? 4 : 1;
  Bytes text(job);
  std::string piece(heuristics::recoding_piece_bytes, '\0');
  char* in = const_cast<char*>(bytes.data());
  for (std::size_t left = bytes.size(); left > 0;) {
    job.poll();
    char* out = piece.data();
    std::size_t room = piece.size();
    // iconv converts all that it is given before it finds the output full, so it is given a piece.
    const std::size_t given = std::min(left, piece.size() / 4);
    std::size_t unread = given;
    ::iconv(opened, &in, &unread, &out, &room);
    text.append({piece.data(), piece.size() - room});
    left -= given - unread;
    if (unread < given) continue;
    text.append("\uFFFD");
    in += std::min(unit, left);
    left -= std::min(unit, left);
  }
  return text;
}

}  // namespace

Bytes decode(Bytes bytes, Job& job) {
  const std::string_view raw = bytes.view();
  if (job.options.encoding != "auto") return convert(raw, job.options.encoding, job);
  if (const std::string_view wide = wide_encoding(raw); !wide.empty()) return convert(raw, std::string(wide), job);
  refuse_binary(raw, job);
  const Utf8Counts counts = count_utf8(raw);
  if (counts.malformed == 0) return bytes;
  if (without_mark(raw).size() < raw.size() || counts.multibyte > counts.malformed) {
    job.warn(job.file, "{} not UTF-8 like the rest, and replaced.", counted(counts.malformed, "byte"));
    return convert(raw, "UTF-8", job);
  }
  job.note(
      fmt::format("not UTF-8, so read as Windows-1252. If names look wrong, set {}.", job.setting("encoding", "NAME")));
  return convert(raw, "WINDOWS-1252", job);
}

std::string_view without_mark(std::string_view text) { return text.starts_with("\uFEFF") ? text.substr(3) : text; }

}  // namespace tailtrain::reading
