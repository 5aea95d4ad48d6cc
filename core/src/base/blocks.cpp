#include "base/blocks.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace tailtrain {

void in_blocks(std::size_t size, std::size_t block, const std::function<void(std::size_t, std::size_t)>& work) {
  if (size == 0) return;
  if (size <= block) return work(0, size);
  // Isolated, so that a caller who holds a lock is not handed an outer task while it waits.
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(std::size_t{0}, size, block,
                      [&](std::size_t begin) { work(begin, std::min(begin + block, size)); });
  });
}

}  // namespace tailtrain
