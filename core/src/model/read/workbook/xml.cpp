#include "model/read/workbook/xml.hpp"

#include <expat.h>

#include <charconv>
#include <exception>
#include <memory>

namespace tailtrain::reading {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

/// Feeds a handler. An exception must not pass through expat, so it is kept until expat has returned.
class XmlStream {
 public:
  XmlStream(XmlHandler& handler, std::string place) : handler_(handler), place_(std::move(place)) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char** attributes) {
          guarded(self, [&](XmlStream& xml) {
            if (++xml.depth_ > max_xml_depth) refuse(xml.place_, "its XML nests past the limit.");
            xml.handler_.open({local_name(name), attributes});
          });
        },
        [](void* self, const char* name) {
          guarded(self, [&](XmlStream& xml) {
            --xml.depth_;
            xml.handler_.close(local_name(name));
          });
        });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int size) {
      guarded(self, [&](XmlStream& xml) { xml.handler_.text({text, static_cast<std::size_t>(size)}); });
    });
    // No workbook has one, and its entities could expand without bound.
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, const char*, const char*, const char*, int) {
      guarded(self, [](XmlStream& xml) { refuse(xml.place_, "has a DOCTYPE, which no workbook has."); });
    });
  }

  /// An empty piece is the end.
  void feed(std::string_view piece) {
    const XML_Status status = XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), piece.empty());
    if (thrown_) std::rethrow_exception(thrown_);
    if (status != XML_STATUS_OK) {
      refuse(place_, "is damaged ({}). Save the workbook again, with no password.",
             XML_ErrorString(XML_GetErrorCode(parser_.get())));
    }
    silent_bytes_ += piece.size();
    if (silent_bytes_ > max_tag_bytes) refuse(place_, "has an XML tag that is longer than the limit.");
  }

 private:
  template <class Act>
  static void guarded(void* self, Act act) {
    auto& xml = *static_cast<XmlStream*>(self);
    xml.silent_bytes_ = 0;
    try {
      if (!xml.thrown_) act(xml);
    } catch (...) {
      xml.thrown_ = std::current_exception();
      XML_StopParser(xml.parser_.get(), XML_FALSE);
    }
  }

  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate(nullptr), XML_ParserFree};
  XmlHandler& handler_;
  std::string place_;
  std::exception_ptr thrown_;
  int depth_ = 0;
  std::size_t silent_bytes_ = 0;
};

}  // namespace

std::string_view XmlElement::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

void parse_part(const ZipFile& zip, std::string_view part, XmlHandler& handler) {
  XmlStream xml(handler, zip.place_of_part(part));
  zip.read(part, [&](std::string_view piece) {
    xml.feed(piece);
    return !handler.has_enough();
  });
  if (!handler.has_enough()) xml.feed({});
}

std::optional<std::size_t> whole_number(std::string_view text) {
  std::size_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && stop == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

}  // namespace tailtrain::reading
