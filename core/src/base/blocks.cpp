#include "base/blocks.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>

#include "base/threads.hpp"

namespace tailtrain {

void in_blocks(std::size_t size, std::size_t block, const std::function<void(std::size_t, std::size_t)>& work) {
  if (size == 0) return;
  if (size <= block) return work(0, size);
  const auto run = [&](std::size_t begin) { work(begin, std::min(begin + block, size)); };
  if (may_use_tbb()) return isolated([&] { tbb::parallel_for(std::size_t{0}, size, block, run); });
  for (std::size_t begin = 0; begin < size; begin += block) run(begin);
}

}  // namespace tailtrain
