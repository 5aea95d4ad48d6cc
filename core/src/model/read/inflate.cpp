#include "model/read/inflate.hpp"

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <new>
#include <string>

namespace tailtrain::reading {

bool inflate_pieces(std::string_view packed, Packing packing, const Job& job, const PieceSink& sink) {
  // zlib tells the wrappers apart by the window's size: negative for none, and 16 more for gzip.
  constexpr int gzip_window = MAX_WBITS + 16;
  z_stream stream{};
  if (inflateInit2(&stream, packing == Packing::gzip ? gzip_window : -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> guard(&stream, inflateEnd);
  std::string piece(heuristics::unzip_piece_bytes, '\0');
  const std::size_t packed_size = packed.size();
  for (std::size_t unpacked_size = 0;;) {
    job.poll();
    const std::size_t given = std::min(packed.size(), piece.size());
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = static_cast<uInt>(given);
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = static_cast<uInt>(piece.size());
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) return false;
    packed.remove_prefix(given - stream.avail_in);
    const std::size_t got = piece.size() - stream.avail_out;
    // A gzip file does not say beforehand how large it is, as a part of a zip file does.
    unpacked_size += got;
    if (packing == Packing::gzip) limit_unpacking(packed_size - packed.size(), unpacked_size, job.file);
    if (got > 0 && !sink({piece.data(), got})) return true;
    if (status == Z_OK) continue;
    // Tape drives and some writers pad a gzip file with zeros.
    if (packing == Packing::bare || packed.find_first_not_of('\0') == packed.npos) return true;
    inflateReset(&stream);
  }
}

void limit_unpacking(std::size_t packed, std::size_t unpacked, std::string_view place) {
  if (unpacked <= std::max(packed * max_unpack_ratio, harmless_part_bytes)) return;
  refuse(place, "would unpack from {} to {} bytes or more, past the limit of {} times. Save it as plain CSV.", packed,
         unpacked, max_unpack_ratio);
}

}  // namespace tailtrain::reading
