#include "pricing/special.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

double normal_quantile(double probability) {
  if (!(probability > 0 && probability < 1)) return probability > 0 ? infinity : -infinity;
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, Policy());
}

const std::vector<GaussNode>& gauss_rule() {
  static const std::vector<GaussNode> rule = [] {
    using Half = boost::math::quadrature::gauss<double, 15>;
    std::vector<GaussNode> nodes;
    for (std::size_t i = 0; i < Half::abscissa().size(); ++i) {
      nodes.push_back({(1 + Half::abscissa()[i]) / 2, Half::weights()[i] / 2});
      if (i > 0) nodes.push_back({(1 - Half::abscissa()[i]) / 2, Half::weights()[i] / 2});
    }
    return nodes;
  }();
  return rule;
}

}  // namespace tailtrain::builtin
