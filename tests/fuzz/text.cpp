/// Delimited text, with its encodings and numbers.
#include "harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return tailtrain::reading::fuzz_table(tailtrain::reading::as_text(data, size));
}
