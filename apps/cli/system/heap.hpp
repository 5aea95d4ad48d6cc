#pragma once

namespace tailtrain::cli {

/// Puts the heap on huge pages and keeps what is freed, since a short run spends a quarter of its time on page faults.
void tune_heap();

}  // namespace tailtrain::cli
