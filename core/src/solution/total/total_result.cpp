#include "solution/total/total_result.hpp"

namespace tailtrain {
namespace {

/// Whether a row that lacks this cumulant has a heavy tail towards `end`, which is either infinity.
bool has_heavy_row(const Sum& sum, int order, double end) {
  for (const auto& batch : sum) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Facts facts = batch->facts(row);
      const bool heavy = batch->weights()[row] * end > 0 ? facts.upper == infinity && !(facts.strip_upper > 0)
                                                         : facts.lower == -infinity && !(facts.strip_lower < 0);
      if (heavy && !std::isfinite(facts.cumulants.at(order - 1))) return true;
    }
  }
  return false;
}

}  // namespace

TotalResult::TotalResult(const PortfolioResult& gross, const PiecewiseLinear& map, Context& context)
    : gross_(gross), map_(map), law_(gross.portfolio().law(), map, context) {}

std::vector<double> TotalResult::sample(std::size_t size, std::uint64_t seed) const {
  std::vector<double> draws = gross_.portfolio().sample(size, seed);
  for (double& draw : draws) draw = map_(draw);
  return draws;
}

Estimate TotalResult::ask(Question question, double x, Accuracy accuracy) const {
  return law_.ask(question, x, accuracy);
}

Estimate TotalResult::cumulant(int order) const {
  const Estimate gross = gross_.cumulant(order);
  // Where the treaty cuts off one of two tails, only the rows can tell which of them has no such moment.
  const Outline& sum = gross_.portfolio().law().outline();
  if (!std::isfinite(gross.value) && std::isinf(sum.lower) && std::isinf(sum.upper)) {
    for (const double end : {-infinity, infinity}) {
      if (std::isinf(map_(end)) && std::isfinite(map_(-end)) && has_heavy_row(gross_.sum(), order, end))
        return {std::pow(end, order), 0};
    }
  }
  const Estimate found = law_.cumulant(order);
  const bool overflows = std::isinf(found.value) && std::isinf(gross.value) && std::isinf(gross.error);
  return overflows ? gross : found;
}

Support TotalResult::support() const {
  const Outline& law = law_.outline();
  return {law.lower, law.upper, law.atom_mass, law.lattice.step, law.lattice.origin};
}

std::vector<Finding> TotalResult::contributions(double /*level*/, const std::string& /*by*/,
                                                double /*tolerance*/) const {
  throw Error(Fault::bad_input,
              "a treaty on the total acts on all components together, so what it keeps has no Euler shares. For the "
              "contributions to the sum before it, leave out [total].");
}

Estimate TotalResult::ask_largest_event(Question /*question*/, double /*x*/, Accuracy /*accuracy*/) const {
  throw Error(Fault::bad_input,
              "a treaty on the total acts on the year and not on single events. For the largest event before it, "
              "leave out [total].");
}

}  // namespace tailtrain
