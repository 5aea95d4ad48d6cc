/// A zip file in memory, with the 64-bit extensions, as PKWARE's APPNOTE lays it out.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "model/read/inflate.hpp"

namespace tailtrain::reading {

inline bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04") || bytes.starts_with("PK\x05\x06");
}

/// The directory is read here: minizip 1.1 misreads zip64, and libzip would load OpenSSL at each start of the program.
/// Names are compared in any letter case, with either slash.
class ZipFile {
 public:
  /// It must not outlive the bytes.
  ZipFile(std::string_view bytes, Job& job);

  [[nodiscard]] bool has(std::string_view name) const;
  /// In lower case, without folders and what macOS adds.
  [[nodiscard]] std::vector<std::string> files() const;
  /// Refuses a part that is missing, damaged or past a limit. What the sink throws comes through.
  void read(std::string_view name, const PieceSink& sink) const;
  /// "FILE: its part NAME".
  [[nodiscard]] std::string place_of_part(std::string_view name) const;
  [[nodiscard]] std::size_t size() const { return bytes_.size(); }

 private:
  struct Entry {
    std::uint64_t flags, method, checksum, packed, unpacked, offset;
  };

  /// Returns the place of the next.
  std::uint64_t read_entry(std::uint64_t at);
  [[nodiscard]] std::string_view slice(std::uint64_t at, std::uint64_t size) const;
  [[nodiscard]] std::uint64_t field(std::uint64_t at, std::uint64_t size) const;
  void require(bool is_sound) const;

  std::string_view bytes_;
  Job& job_;
  std::map<std::string, Entry> entries_;
};

}  // namespace tailtrain::reading
