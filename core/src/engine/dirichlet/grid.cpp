#include "engine/dirichlet/grid.hpp"

#include <fmt/format.h>

#include "base/numbers.hpp"
#include "engine/dirichlet/heuristics.hpp"

namespace tailtrain::dirichlet {
namespace {

/// The sum over rows of count * P(side * weight * X > b), where every row has a closed form.
std::optional<double> summed_tails(const Sum& sum, double side, double b) {
  double total = 0;
  for (const auto& batch : sum) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const double weight = side * batch->weights()[row];
      const auto tail = batch->closed_form(row, weight > 0 ? Question::sf : Question::cdf, b / weight);
      if (!tail) return {};
      total += batch->counts()[row] * tail->value;
    }
  }
  return total;
}

/// Where the components' own tails add up to `mass`: the sum's tail, if one large term causes it.
std::optional<double> subexponential_edge(const Sum& sum, double side, double mass) {
  if (!summed_tails(sum, side, 1)) return {};
  // Bisection on log2(b), over the range of doubles.
  double low = -1000;
  double high = 1000;
  while (high - low > heuristics::edge_log2_accuracy) {
    const double middle = (low + high) / 2;
    (summed_tails(sum, side, std::exp2(middle)).value_or(0) > mass ? low : high) = middle;
  }
  return side * std::exp2(high);
}

/// `side` is 1 for the upper edge and -1 for the lower.
double window_edge(const Sum& sum, Law& reference, double side, Context& context) {
  const Outline& outline = reference.outline();
  const std::string& rule = context.options().window;
  if (const double end = side > 0 ? outline.upper : outline.lower; std::isfinite(end)) return end;
  if (rule == "support") {
    throw Error(Fault::bad_input, "--window support needs a bounded sum, and this one is not. Use --window auto.");
  }
  const double mass = heuristics::outside_window_share * context.options().tolerance;
  const auto edge = subexponential_edge(sum, side, mass);
  const bool credible = edge && side * (*edge - outline.centre) > heuristics::subexponential_spreads * outline.spread;
  if (credible) return *edge;
  if (rule == "auto") {
    const Accuracy rough{heuristics::edge_relative_accuracy, heuristics::edge_accuracy_in_spreads * outline.spread};
    const Question question = side > 0 ? Question::upper_quantile : Question::quantile;
    const Estimate quantile = reference.ask(question, mass, rough);
    return quantile.value + side * std::min(quantile.error, outline.spread);
  }
  if (!edge) {
    throw Error(Fault::bad_input,
                "--window subexponential needs each component's tail in closed form, and one has none. Use --window "
                "auto.");
  }
  context.warn(
      fmt::format("The subexponential rule ends the window at {:.4g}, near the bulk of the sum, where that "
                  "rule does not hold. --window auto is safer.",
                  *edge));
  return *edge;
}

}  // namespace

double Grid::frequency_step() const { return numbers::pi / length; }

Grid choose_grid(const Sum& sum, Law& reference, Context& context) {
  const Outline& outline = reference.outline();
  const Options& options = context.options();
  Grid grid;
  grid.lower = window_edge(sum, reference, -1, context);
  grid.length = window_edge(sum, reference, 1, context) - grid.lower;
  if (!std::isnormal(grid.length) || grid.length < 0) {
    throw Error(Fault::bad_input, "the window rule leaves the Dirichlet kernel no room. Use --kernel midpoint.");
  }
  // A first-order rule is off by half a step.
  const double wanted = std::log2(grid.length / (options.tolerance * (std::abs(outline.centre) + outline.spread)));
  const double most = options.engine == "dense" ? heuristics::most_dirichlet_dense_bits
                      : outline.atom_mass > 0   ? heuristics::most_dirichlet_bits_with_atoms
                                                : heuristics::most_dirichlet_train_bits;
  grid.bits = options.bits > 0
                  ? options.bits
                  : static_cast<int>(std::clamp(std::ceil(wanted), heuristics::least_dirichlet_bits, most));
  return grid;
}

}  // namespace tailtrain::dirichlet
