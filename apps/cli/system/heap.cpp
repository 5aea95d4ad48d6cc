#include "system/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>

namespace tailtrain::cli {

void tune_heap() {
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
  constexpr int reserved = 256 << 20;
  constexpr int largest_on_heap = 32 << 20;
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  // The reserve takes no memory until it is used, but it would count against a cap on addresses.
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit cap{};
    if (::getrlimit(resource, &cap) != 0 || cap.rlim_cur != RLIM_INFINITY) return;
  }
  ::mallopt(M_TOP_PAD, reserved);
  ::mallopt(M_MMAP_THRESHOLD, largest_on_heap);
  ::mallopt(M_TRIM_THRESHOLD, 2 * reserved);
  ::mallopt(M_ARENA_MAX, 1);
  void* start = ::sbrk(0);
  void* volatile grown = std::malloc(huge_page / 2);
  auto size = static_cast<std::size_t>(static_cast<char*>(::sbrk(0)) - static_cast<char*>(start));
  if (std::align(huge_page, huge_page, start, size) != nullptr) ::madvise(start, size, MADV_HUGEPAGE);
  std::free(grown);
#endif
}

void spare_heap([[maybe_unused]] std::size_t max_memory) {
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
  constexpr std::size_t ample = std::size_t{1} << 30U;
  constexpr int largest_on_heap = 256 << 10;
  if (max_memory >= ample) return;
  ::mallopt(M_MMAP_THRESHOLD, largest_on_heap);
  ::mallopt(M_TOP_PAD, largest_on_heap);
  ::mallopt(M_TRIM_THRESHOLD, 2 * largest_on_heap);
  ::malloc_trim(0);
#endif
}

}  // namespace tailtrain::cli
