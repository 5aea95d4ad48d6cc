/// DEFLATE through zlib, and the limit on how far anything may unpack.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "model/read/job.hpp"

namespace tailtrain::reading {

/// Takes the next piece of a stream, and returns whether to go on.
using PieceSink = std::function<bool(std::string_view)>;

enum class Packing : std::uint8_t { bare, gzip };

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// Returns false where the stream is damaged or cut short. A gzip file may be several, joined, and is
/// refused once what was read of it unpacks past the limit.
[[nodiscard]] bool inflate_pieces(std::string_view packed, Packing packing, const Job& job, const PieceSink& sink);

/// Refuses what unpacks further than real data does.
void limit_unpacking(std::size_t packed, std::size_t unpacked, std::string_view place);

}  // namespace tailtrain::reading
