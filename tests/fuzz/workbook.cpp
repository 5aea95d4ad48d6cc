/// The XML of .xlsx and .ods workbooks. An input is lines of "PART XML" that are zipped here, since a mutation of a zip
/// file seldom gets past its checksums.
#include <zlib.h>

#include "harness.hpp"

namespace tailtrain::reading {
namespace {

std::string little_endian(std::size_t value, int bytes) {
  std::string text;
  for (; bytes > 0; --bytes, value >>= 8U) text += static_cast<char>(value & 0xFFU);
  return text;
}

/// With no compression.
std::string zipped(std::string_view lines) {
  std::string parts;
  std::string directory;
  const std::vector<std::string> entries = split(lines, "\n");
  for (const std::string& entry : entries) {
    const std::string name = entry.substr(0, entry.find(' '));
    const std::string xml = entry.substr(std::min(name.size() + 1, entry.size()));
    const std::size_t checksum = crc32_z(0, reinterpret_cast<const Bytef*>(xml.data()), xml.size());
    const std::string fields = little_endian(20, 10) + little_endian(checksum, 4) + little_endian(xml.size(), 4) +
                               little_endian(xml.size(), 4) + little_endian(name.size(), 4);
    directory.append("PK\1\2").append(little_endian(20, 2)).append(fields).append(10, '\0');
    directory.append(little_endian(parts.size(), 4)).append(name);
    parts.append("PK\3\4").append(fields).append(name).append(xml);
  }
  return parts + directory + "PK\5\6" + little_endian(0, 4) + little_endian(entries.size(), 2) +
         little_endian(entries.size(), 2) + little_endian(directory.size(), 4) + little_endian(parts.size(), 6);
}

}  // namespace
}  // namespace tailtrain::reading

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace tailtrain::reading;
  return fuzz_table(zipped(as_text(data, size)));
}
