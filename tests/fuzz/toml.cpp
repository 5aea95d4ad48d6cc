/// TOML models. The tables that they name are those in the current folder.
#include "harness.hpp"
#include "model/read/encoding.hpp"
#include "model/read/toml_model.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace tailtrain::reading;
  const std::string_view bytes = as_text(data, size);
  // Paths stay in the folder.
  if (bytes.find('/') != std::string_view::npos) return 0;
  return fuzz([&](Job& job) { read_toml(without_mark(decode(Bytes(job, bytes), job).view()), ".", {}, job); });
}
