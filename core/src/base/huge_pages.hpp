#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <vector>

namespace tailtrain {

/// Advice for memory that is not yet touched. Faulting a long array in 4 KiB at a time, and finding its pages again at
/// each stride, can take as long as the work on it.
inline void prefer_huge_pages(void* memory, std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, memory, bytes) != nullptr) ::madvise(memory, bytes, MADV_HUGEPAGE);
}

/// Zeros, in such memory.
template <class T>
std::vector<T> long_array(std::size_t size) {
  std::vector<T> array;
  array.reserve(size);
  prefer_huge_pages(array.data(), size * sizeof(T));
  array.resize(size);
  return array;
}

}  // namespace tailtrain
