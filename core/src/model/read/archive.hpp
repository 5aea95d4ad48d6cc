/// The XML parts of a zip archive in memory, streamed through minizip and expat.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "model/read/job.hpp"

namespace tailtrain::reading {

/// An element that opens. Names are without their namespace prefix.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  /// An attribute's value, or nothing.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
};

class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void open(const XmlElement& element) = 0;
  virtual void close(std::string_view /*name*/) {}
  virtual void text(std::string_view /*piece*/) {}
};

class Archive {
 public:
  Archive(std::string_view bytes, const Job& job);
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;
  ~Archive();

  [[nodiscard]] bool has(const std::string& part);
  /// Refuses a part that is missing, damaged or past a limit. What the handler throws comes through.
  void parse(const std::string& part, XmlHandler& handler);

  struct Stream {
    std::string_view bytes;
    std::size_t position = 0;
  };

 private:
  Stream stream_;
  const Job& job_;
  void* zip_ = nullptr;
};

}  // namespace tailtrain::reading
