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
    Signature{"\x1F\x8B", "compressed twice. Unpack it once."},
    Signature{"BZh91AY", "compressed with bzip2. Unpack it, or pipe it in: bzcat FILE | tailtrain run -"},
    Signature{"\xFD\x37zXZ", "compressed with xz. Unpack it, or pipe it in: xzcat FILE | tailtrain run -"},
    Signature{"\x28\xB5\x2F\xFD",
              "compressed with Zstandard. Unpack it, or pipe it in: zstdcat FILE | tailtrain run -"},
    Signature{"7z\xBC\xAF", "a 7-Zip archive. Unpack it."},
    Signature{"PAR1\x15", "a Parquet file. In Python, pass it to tailtrain.solve; here, export it as CSV."},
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
    refuse(job.file, "is not text. A model is a table (CSV, .xlsx or .ods) or a TOML file.");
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

/// A piece begins at an ASCII byte, which lies inside no character.
Utf8Counts count_in_pieces(std::string_view text, const Job& job) {
  std::vector<std::size_t> cuts{0};
  while (cuts.back() < text.size()) {
    const std::string_view rest = text.substr(std::min(text.size(), cuts.back() + heuristics::file_piece_bytes));
    cuts.push_back(text.size() - static_cast<std::size_t>(rest.end() - std::ranges::find_if(rest, is_ascii)));
  }
  std::vector<Utf8Counts> pieces(cuts.size() - 1);
  job.in_parallel(pieces.size(),
                  [&](std::size_t i) { pieces[i] = count_utf8(text.substr(cuts[i], cuts[i + 1] - cuts[i])); });
  Utf8Counts all;
  for (const Utf8Counts& piece : pieces) all = {all.multibyte + piece.multibyte, all.malformed + piece.malformed};
  return all;
}

/// The names that Python, Windows and the Mac have for what iconv calls otherwise, by their keys.
constexpr std::array encoding_aliases{Signature{"utf8sig", "UTF-8"},      Signature{"utf8bom", "UTF-8"},
                                      Signature{"cp65001", "UTF-8"},      Signature{"ansi", "WINDOWS-1252"},
                                      Signature{"macroman", "MACINTOSH"}, Signature{"shiftjis", "SHIFT_JIS"}};

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

/// iconv knows each name with some punctuation only: LATIN1 and ISO-8859-1, but neither latin-1 nor iso8859_1.
Converter open_converter(const std::string& encoding, const Job& job) {
  const std::string key = key_of(encoding);
  const auto alias = std::ranges::find(encoding_aliases, key, &Signature::start);
  std::string hyphenated = encoding;
  std::ranges::replace_if(
      hyphenated, [](char c) { return c == '_' || c == ' '; }, '-');
  const std::size_t digits = std::min(key.find_first_of("0123456789"), key.size());
  for (const std::string& name : {alias == encoding_aliases.end() ? encoding : std::string(alias->meaning), hyphenated,
                                  key, key.substr(0, digits) + "-" + key.substr(digits)}) {
    // To iconv, a name with no letter is the machine's locale.
    if (key.empty()) break;
    auto* const opened = ::iconv_open("UTF-8", name.c_str());
    if (reinterpret_cast<std::intptr_t>(opened) != -1) return {opened, ::iconv_close};
  }
  refuse(job.file, "the encoding {} is unknown. `iconv -l` lists the known ones.", shown(encoding));
}

/// What the encoding does not define becomes U+FFFD, which no number holds.
Bytes convert(std::string_view bytes, const std::string& encoding, Job& job) {
  const Converter converter = open_converter(encoding, job);
  const std::size_t unit = key_of(encoding).starts_with("utf16") ? 2 : key_of(encoding).starts_with("utf32") ? 4 : 1;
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
    ::iconv(converter.get(), &in, &unread, &out, &room);
    text.append({piece.data(), piece.size() - room});
    left -= given - unread;
    if (unread < given) continue;
    text.append("\uFFFD");
    in += std::min(unit, left);
    left -= std::min(unit, left);
  }
  // A converter may hold back the last letter, to see whether an accent follows.
  char* out = piece.data();
  std::size_t room = piece.size();
  ::iconv(converter.get(), nullptr, nullptr, &out, &room);
  text.append({piece.data(), piece.size() - room});
  return text;
}

}  // namespace

Bytes decode(Bytes bytes, Job& job) {
  const std::string_view raw = bytes.view();
  if (job.options.encoding != "auto") return convert(raw, job.options.encoding, job);
  if (const std::string_view wide = wide_encoding(raw); !wide.empty()) return convert(raw, std::string(wide), job);
  refuse_binary(raw, job);
  const Utf8Counts counts = count_in_pieces(raw, job);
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
