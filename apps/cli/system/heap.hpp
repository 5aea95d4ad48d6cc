#pragma once

#include <cstddef>

namespace tailtrain::cli {

/// Puts the heap on huge pages and keeps what is freed, since a short run spends a quarter of its time on page faults.
void tune_heap();

/// Under a low cap on memory, large blocks go back to the system as soon as they are freed.
void spare_heap(std::size_t max_memory);

}  // namespace tailtrain::cli
