#pragma once

#include "model/read/bytes.hpp"

namespace tailtrain::reading {

/// What a gzip file holds, or a zip file of one file. Any other bytes stay as they are.
Bytes unpacked(Bytes bytes, Job& job);

}  // namespace tailtrain::reading
