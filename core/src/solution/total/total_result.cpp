#include "solution/total/total_result.hpp"

namespace tailtrain {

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
  const Estimate found = law_.cumulant(order), gross = gross_.cumulant(order);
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
