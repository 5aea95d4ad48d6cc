#include "model/read/unpack.hpp"

#include "model/read/zip.hpp"

namespace tailtrain::reading {

Bytes unpacked(Bytes bytes, Job& job) {
  Bytes content(job);
  const auto keep = [&](std::string_view piece) {
    content.append(piece);
    return true;
  };
  if (is_gzip(bytes.view())) {
    if (inflate_pieces(bytes.view(), Packing::gzip, job, keep)) return content;
    refuse(job.file, "is a gzip file that is damaged or cut short. Copy or pack it again.");
  }
  if (!is_zip(bytes.view())) return bytes;
  const ZipFile zip(bytes.view(), job);
  const std::vector<std::string> files = zip.files();
  if (files.size() != 1) return bytes;
  zip.read(files[0], keep);
  return content;
}

}  // namespace tailtrain::reading
