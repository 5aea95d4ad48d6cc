/// The directory of a zip file, and gzip files.
#include "harness.hpp"
#include "model/read/zip.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace tailtrain::reading;
  const std::string_view bytes = as_text(data, size);
  // Plain text has its own target, and -1 keeps it out of this one's corpus.
  return is_zip(bytes) || is_gzip(bytes) ? fuzz_table(bytes) : -1;
}
