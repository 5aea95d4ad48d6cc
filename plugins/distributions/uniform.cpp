#include <tailtrain/plugin.hpp>

#include "support/uniform_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Uniform final : UniformLaw {
  static constexpr About about{"uniform", "A constant density between two ends."};
  using UniformLaw::UniformLaw;
};

}  // namespace

tt_plugin uniform() { return plugin<Uniform>(); }

}  // namespace tailtrain::builtin
