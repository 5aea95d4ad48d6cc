#include "model/read/zip.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr std::size_t end_record_bytes = 22, longest_zip_comment = 0xFFFF, zip64_locator_bytes = 20;
constexpr std::size_t entry_bytes = 46, local_header_bytes = 30;
/// A field with this value stands in the entry's zip64 block.
constexpr std::uint64_t moved_to_zip64 = 0xFFFFFFFF, zip64_block = 1;
constexpr std::uint64_t encrypted_flag = 1, stored_method = 0;

std::string folded_part_name(std::string_view name) {
  std::string folded = lower_case(name);
  std::ranges::replace(folded, '\\', '/');
  return folded.erase(0, folded.find_first_not_of('/'));
}

}  // namespace

ZipFile::ZipFile(std::string_view bytes, Job& job) : bytes_(bytes), job_(job) {
  require(bytes.size() >= end_record_bytes);
  const std::size_t last = bytes.size() - end_record_bytes, first = last - std::min(last, longest_zip_comment);
  const std::size_t found = bytes.substr(first).rfind("PK\5\6", last - first);
  require(found != bytes.npos);
  const std::size_t end = first + found;
  std::uint64_t count = field(end + 10, 2), at = field(end + 16, 4);
  if (end >= zip64_locator_bytes && slice(end - zip64_locator_bytes, 4) == "PK\6\7") {
    const std::uint64_t end64 = field(end - zip64_locator_bytes + 8, 8);
    require(slice(end64, 4) == "PK\6\6");
    count = field(end64 + 32, 8);
    at = field(end64 + 48, 8);
  }
  if (count > max_zip_parts) refuse(job.file, "has more parts than the limit of {}.", max_zip_parts);
  for (; count > 0; --count) at = read_entry(at);
}

std::uint64_t ZipFile::read_entry(std::uint64_t at) {
  require(slice(at, 4) == "PK\1\2");
  Entry entry{field(at + 8, 2),  field(at + 10, 2), field(at + 16, 4),
              field(at + 20, 4), field(at + 24, 4), field(at + 42, 4)};
  const std::string_view name = slice(at + entry_bytes, field(at + 28, 2));
  const std::uint64_t blocks = at + entry_bytes + name.size(), blocks_end = blocks + field(at + 30, 2);
  for (std::uint64_t block = blocks; block + 4 <= blocks_end; block += 4 + field(block + 2, 2)) {
    if (field(block, 2) != zip64_block) continue;
    std::uint64_t next = block + 4;
    for (std::uint64_t* value : {&entry.unpacked, &entry.packed, &entry.offset}) {
      if (*value != moved_to_zip64) continue;
      *value = field(next, 8);
      next += 8;
    }
  }
  job_.reserve(static_cast<double>(heuristics::bytes_a_workbook_entry + name.size()), "its parts");
  entries_.emplace(folded_part_name(name), entry);
  return blocks_end + field(at + 32, 2);
}

bool ZipFile::has(std::string_view name) const { return !name.empty() && entries_.contains(folded_part_name(name)); }

std::vector<std::string> ZipFile::files() const {
  std::vector<std::string> names;
  for (const auto& [name, entry] : entries_) {
    const bool is_extra = name.starts_with("__macosx/") || name.ends_with(".ds_store");
    if (!name.empty() && !name.ends_with('/') && !is_extra) names.push_back(name);
  }
  return names;
}

void ZipFile::read(std::string_view name, const PieceSink& sink) const {
  const std::string place = place_of_part(name);
  if (!has(name)) refuse(place, "is missing, so the file is damaged. Save it again.");
  const Entry& entry = entries_.at(folded_part_name(name));
  if ((entry.flags & encrypted_flag) != 0) refuse(place, "has a password. Save it with none.");
  if (entry.method != stored_method && entry.method != Z_DEFLATED) {
    refuse(place, "is packed by a method other than DEFLATE. Unpack it, or save it again.");
  }
  require(slice(entry.offset, 4) == "PK\3\4");
  const std::uint64_t start =
      entry.offset + local_header_bytes + field(entry.offset + 26, 2) + field(entry.offset + 28, 2);
  std::string_view packed = slice(start, entry.packed);
  limit_unpacking(packed.size(), entry.unpacked, place);

  std::uint64_t size = 0;
  uLong checksum = 0;
  bool goes_on = true;
  const auto pass_on = [&](std::string_view piece) {
    size += piece.size();
    require(size <= entry.unpacked);
    checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(piece.data()), piece.size());
    return goes_on = sink(piece);
  };
  if (entry.method == Z_DEFLATED) {
    require(inflate_pieces(packed, Packing::bare, job_, pass_on));
  } else {
    for (; goes_on && !packed.empty(); packed.remove_prefix(std::min(packed.size(), heuristics::unzip_piece_bytes))) {
      job_.poll();
      pass_on(packed.substr(0, heuristics::unzip_piece_bytes));
    }
  }
  require(!goes_on || (size == entry.unpacked && checksum == entry.checksum));
}

std::string ZipFile::place_of_part(std::string_view name) const {
  return fmt::format("{}: its part {}", job_.file, shown(name));
}

std::string_view ZipFile::slice(std::uint64_t at, std::uint64_t size) const {
  require(at <= bytes_.size() && size <= bytes_.size() - at);
  return bytes_.substr(at, size);
}

std::uint64_t ZipFile::field(std::uint64_t at, std::uint64_t size) const {
  const std::string_view digits = slice(at, size);
  std::uint64_t value = 0;
  for (auto digit = digits.rbegin(); digit != digits.rend(); ++digit)
    value = value << 8U | static_cast<unsigned char>(*digit);
  return value;
}

void ZipFile::require(bool is_sound) const {
  if (!is_sound) refuse(job_.file, "is a zip file that is damaged or cut short. Save it again.");
}

}  // namespace tailtrain::reading
