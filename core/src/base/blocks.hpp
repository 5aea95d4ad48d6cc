#pragma once

#include <cstddef>
#include <functional>

namespace tailtrain {

/// Calls `work(begin, end)` on each run of `block` indices below `size`, in parallel if there are several.
/// The runs do not depend on the thread count.
void in_blocks(std::size_t size, std::size_t block, const std::function<void(std::size_t, std::size_t)>& work);

}  // namespace tailtrain
