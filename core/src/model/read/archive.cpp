#include "model/read/archive.hpp"

#include <expat.h>
#include <fmt/format.h>
#include <minizip/unzip.h>

#include <algorithm>
#include <exception>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

zlib_filefunc64_def memory_functions(Archive::Stream& source) {
  using Stream = Archive::Stream;
  zlib_filefunc64_def functions{};
  functions.opaque = &source;
  functions.zopen64_file = [](voidpf opaque, const void*, int) { return opaque; };
  functions.zread_file = [](voidpf opaque, voidpf, void* out, uLong size) -> uLong {
    auto& stream = *static_cast<Stream*>(opaque);
    const std::size_t got = stream.bytes.copy(static_cast<char*>(out), size, stream.position);
    stream.position += got;
    return got;
  };
  functions.ztell64_file = [](voidpf opaque, voidpf) -> ZPOS64_T { return static_cast<Stream*>(opaque)->position; };
  functions.zseek64_file = [](voidpf opaque, voidpf, ZPOS64_T offset, int origin) -> long {
    auto& stream = *static_cast<Stream*>(opaque);
    if (origin != ZLIB_FILEFUNC_SEEK_SET)
      offset += origin == ZLIB_FILEFUNC_SEEK_END ? stream.bytes.size() : stream.position;
    if (offset > stream.bytes.size()) return -1;
    stream.position = offset;
    return 0;
  };
  functions.zclose_file = functions.zerror_file = [](voidpf, voidpf) { return 0; };
  return functions;
}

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
      refuse(place_, "is damaged ({}). Save the workbook again.", XML_ErrorString(XML_GetErrorCode(parser_.get())));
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

Archive::Archive(std::string_view bytes, const Job& job) : stream_{bytes}, job_(job) {
  zlib_filefunc64_def functions = memory_functions(stream_);
  zip_ = unzOpen2_64("", &functions);
  if (zip_ == nullptr) refuse(job.file, "is a zip file that is damaged or cut short. Save the workbook again.");
}

Archive::~Archive() { unzClose(zip_); }

bool Archive::has(const std::string& part) {
  constexpr int in_any_case = 2;
  return unzLocateFile(zip_, part.c_str(), in_any_case) == UNZ_OK;
}

void Archive::parse(const std::string& part, XmlHandler& handler) {
  const std::string place = fmt::format("{}: its part {}", job_.file, shown(part));
  const auto require = [&](bool is_sound) {
    if (!is_sound) refuse(place, "is missing or damaged. Save the workbook again.");
  };
  unz_file_info64 info{};
  require(has(part) && unzGetCurrentFileInfo64(zip_, &info, nullptr, 0, nullptr, 0, nullptr, 0) == UNZ_OK);
  // minizip never gives more than the size that a part declares.
  const std::size_t packed = std::min<std::size_t>(info.compressed_size, stream_.bytes.size());
  if (info.uncompressed_size > std::clamp(packed * max_unpack_ratio, harmless_part_bytes, max_file_bytes)) {
    refuse(place, "would unpack from {} to {} bytes, past the limit of {} times. Save it as CSV.", packed,
           info.uncompressed_size, max_unpack_ratio);
  }
  require((info.compression_method == 0 || info.compression_method == Z_DEFLATED) &&
          unzOpenCurrentFile(zip_) == UNZ_OK);
  XmlStream xml(handler, place);
  std::string piece(heuristics::unzip_piece_bytes, '\0');
  for (int got = 1; got > 0;) {
    job_.poll();
    got = unzReadCurrentFile(zip_, piece.data(), static_cast<unsigned>(piece.size()));
    require(got >= 0);
    xml.feed({piece.data(), static_cast<std::size_t>(got)});
  }
  // Closing compares the checksum.
  require(unzCloseCurrentFile(zip_) == UNZ_OK);
}

}  // namespace tailtrain::reading
