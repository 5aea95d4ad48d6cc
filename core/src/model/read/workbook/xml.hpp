/// The XML parts of a workbook, streamed through expat.
#pragma once

#include <optional>
#include <string_view>

#include "model/read/zip.hpp"

namespace tailtrain::reading {

/// An element that opens. Names are without their namespace prefix.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  /// An attribute's value, or nothing.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
  [[nodiscard]] bool is_true(std::string_view attribute) const {
    return (*this)[attribute] == "1" || (*this)[attribute] == "true";
  }
};

class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void open(const XmlElement& element) = 0;
  virtual void close(std::string_view /*name*/) {}
  virtual void text(std::string_view /*piece*/) {}
  /// The rest of the part is then not unpacked.
  [[nodiscard]] virtual bool has_enough() const { return false; }
};

/// Refuses a part that is missing, damaged or past a limit. What the handler throws comes through.
void parse_part(const ZipFile& zip, std::string_view part, XmlHandler& handler);

std::optional<std::size_t> whole_number(std::string_view text);

}  // namespace tailtrain::reading
