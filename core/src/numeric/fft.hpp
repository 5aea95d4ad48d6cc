#pragma once

#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// In place and unnormalised: data[j] becomes the sum over k of data[k] exp(sign 2 pi i j k / size).
/// Threaded when large, with the same result for any thread count. The caller checks the memory allowed.
void fft(std::span<Complex> data, int sign);

}  // namespace tailtrain
