#include <tailtrain/plugin.hpp>

#include "support/uniform_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Rectangular final : UniformLaw {
  static constexpr About about{"rectangular", "The metrologist's name for `uniform`."};
  using UniformLaw::UniformLaw;
};

}  // namespace

tt_plugin rectangular() { return plugin<Rectangular>(); }

}  // namespace tailtrain::builtin
