#pragma once

#include "model/read/bytes.hpp"

namespace tailtrain::reading {

/// Valid UTF-8, from the encoding that the options name or else the one that the bytes show.
/// Refuses what is no text, by name where the format is a well-known one.
Bytes decode(Bytes bytes, Job& job);

/// Without the byte-order mark that `decode` leaves in place.
std::string_view without_mark(std::string_view text);

}  // namespace tailtrain::reading
