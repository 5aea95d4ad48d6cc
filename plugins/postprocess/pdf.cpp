#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct Density final : DirectMeasure<Question::pdf> {
  static constexpr About about{"pdf", "The density of the part without atoms."};
};

}  // namespace

tt_plugin pdf() { return plugin<Density>(); }

}  // namespace tailtrain::builtin
