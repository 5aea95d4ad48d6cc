/// The clock and the output of the programs that time a loop.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <string_view>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// Prints a line of JSON. `call` handles `items` rows, nodes or bytes, and returns some of its result, so that two
/// forms can be compared. A batch must be long beside the clock's own cost.
template <class Call>
void report(std::string_view kernel, std::size_t items, Call call, int calls_in_a_batch = 100) {
  std::array<double, 51> seconds{};
  Complex result;
  for (double& batch : seconds) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < calls_in_a_batch; ++i) result = call();
    batch = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::ranges::sort(seconds);
  fmt::print("{{\"kernel\": \"{}\", \"seconds\": {}, \"items\": {}, \"runs\": {}, \"result\": [{}, {}]}}\n", kernel,
             seconds[seconds.size() / 2] / calls_in_a_batch, items, seconds.size(), result.real(), result.imag());
}

}  // namespace tailtrain
