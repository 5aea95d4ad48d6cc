#include "dependence/copula/means.hpp"

#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/transform/series_table.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {

using namespace tuning;

void find_tied_means(Book& book, Context& context) {
  const auto is_moved = [](const Step& step) {
    return step.probability < 1 && step.severity != nullptr && step.severity->tied();
  };
  std::vector<const Obligor*> moved;
  double unit = 0;
  for (const Obligor& one : book.obligors) {
    if (std::ranges::none_of(book.steps_of(one), is_moved)) continue;
    moved.push_back(&one);
    unit = std::max(unit, one.size);
  }
  if (moved.empty()) return;

  // Each sector's factor is standard normal. The two columns are the trapezoid rule, and the error of twice its steps.
  const double relative = std::min(context.options().tolerance, Options().tolerance);
  const Shapes shapes(book, moved, unit, 1, coarseness_for(relative));
  const Axis axis = Axis::reaching(farthest_node, mean_step / std::max(book.steepest, 1.0));
  const int half = book.copula.has_common() ? static_cast<int>(farthest_node / mean_step) : 0;
  Matrix means{book.rows(), 2};
  SeriesShares shares(shapes, means);
  for (int index = -half; index <= half; ++index) {
    std::vector<SectorSeries> rules(2, {book.sectors(), axis, 1});
    const double weight = half > 0 ? mean_step * dependence::normal_pdf(index * mean_step) : 1;
    for (std::size_t sector = 0; sector < book.sectors(); ++sector) {
      for (std::size_t row = 0; row < axis.size(); ++row) {
        const double own = rules[0].at(sector, row)[0] = weight * axis.step * dependence::normal_pdf(axis.at(row));
        rules[1].at(sector, row)[0] = own * ((row % 2 == 0 ? 1 : -1) + (half == 0 ? 0 : index % 2 == 0 ? 1 : -1));
      }
    }
    context.work().spend(2 * seconds_to_tabulate(shapes, axis));
    shares.add(rules, std::array<std::size_t, 2>{0, 1}, book.copula.common(index * mean_step), context);
  }
  shares.finish(context);

  Estimate& whole = book.frame.cumulants[0];
  for (const Obligor* one : moved) {
    for (const Step& step : book.steps_of(*one)) {
      if (!is_moved(step)) continue;
      const double plain = one->count * step.probability * step.amount * step.severity->facts.cumulants[0];
      if (!std::isfinite(plain)) continue;
      const Marginal& law = step.severity->marginal.value();
      const double value = means(step.row, 0), cut = law.lost_mean().value + law.lost_mean().error;
      const double share = shapes.grids.empty() ? 1e-12 : interpolation_share * relative;
      const double error =
          std::abs(means(step.row, 1)) + share * std::abs(value) +
          one->count * std::abs(step.amount) *
              (cut + law.doubt() * std::sqrt(step.probability) * std::abs(step.severity->facts.cumulants[0]));
      book.tied_means[step.row] = {value, error};
      whole = {whole.value + value - plain, whole.error + error};
    }
  }
}

}  // namespace tailtrain::copula
