#include "engine/pool/member_means.hpp"

#include <unordered_map>

#include "engine/pool/panel_fit.hpp"

namespace tailtrain::pool {
namespace {

using namespace heuristics;

/// Integrates a polyline against the polynomials of panels.
class PanelIntegrals {
 public:
  explicit PanelIntegrals(const Polyline& function) : function_(function), variation_(function.values.size()) {
    function_.end = std::min(function.end, function.step * static_cast<double>(variation_.size() - 1));
    for (std::size_t k = 1; k < variation_.size(); ++k)
      variation_[k] = variation_[k - 1] + std::abs(function.values[k] - function.values[k - 1]);
  }

  /// By parts: f(from) * mass + the integral of f' times the mass above.
  Estimate over(const PanelFit::Panel& panel) {
    const double to = panel.from + panel.width, first = at(function_.values, panel.from);
    // A sliver's mass may lie one width to either side.
    const double swing = at(variation_, to + panel.width) - at(variation_, panel.from - panel.width);
    const double error =
        panel.error * swing + (panel.mass_error + member_rounding * std::abs(panel.mass)) * (std::abs(first) + swing);
    if (panel.from >= function_.end) return {first * panel.mass, error};
    if (panel.span_nodes != nullptr) return over_span(panel, error);
    if (to <= function_.end && cell_of(panel.from) == cell_of(to)) {
      const double last = at(function_.values, to);
      return {(first + last) / 2 * panel.mass + (last - first) * panel.width / 4 * rule_.moment(panel.density), error};
    }
    const auto [known, is_new] = slope_moments_.try_emplace(panel.from + panel.width / 2);
    if (is_new) known->second = slope_moments(panel.from, panel.width);
    const TailValues above = rule_.upper_integral(panel.density);
    double sum = 0;
    for (std::size_t k = 0; k < above.size(); ++k) sum += above[k] * known->second[k];
    return {first * panel.mass + sum * panel.width / 2, error};
  }

  [[nodiscard]] double largest() const { return std::abs(function_.values.front()) + variation_.back(); }
  [[nodiscard]] double first_bend() const { return std::min(function_.step, function_.end); }
  void forget() { slope_moments_.clear(); }

 private:
  /// It lies within the first cell, where f is a line.
  [[nodiscard]] Estimate over_span(const PanelFit::Panel& panel, double error) const {
    const double to = panel.from + panel.width, rise = at(function_.values, to) - function_.values[0];
    PanelValues weighted{};
    for (std::size_t j = 0; j < panel_size; ++j) weighted[j] = panel.density[j] * (*panel.span_nodes)[j];
    const auto [moment, rest] = rule_.integral(weighted);
    const double half = std::log(to / panel.from) / 2;
    const double doubt = moment > 0 ? rest * std::min(1.0, rest / (converged_pooled_panel * moment)) : rest;
    return {function_.values[0] * panel.mass + rise * half * moment, error + std::abs(rise) * half * doubt};
  }

  [[nodiscard]] std::size_t cell_of(double x) const {
    return static_cast<std::size_t>(std::clamp(x / function_.step, 0.0, static_cast<double>(variation_.size() - 1)));
  }

  [[nodiscard]] double at(std::span<const double> values, double x) const {
    x = std::min(x, function_.end);
    const std::size_t cell = cell_of(x);
    if (cell + 1 == values.size()) return values.back();
    return values[cell] +
           (values[cell + 1] - values[cell]) * std::max(x / function_.step - static_cast<double>(cell), 0.0);
  }

  /// The integrals of f' t^k over an interval, on which t runs from -1 to 1.
  [[nodiscard]] TailValues slope_moments(double from, double width) const {
    TailValues sums{};
    const std::size_t end = std::min(cell_of(from + width) + 1, variation_.size() - 1);
    const auto place = [&](std::size_t node) {
      return std::clamp(2 * (std::min(function_.step * static_cast<double>(node), function_.end) - from) / width - 1,
                        -1.0, 1.0);
    };
    for (std::size_t cell = cell_of(from); cell < end; ++cell) {
      const double slope = (function_.values[cell + 1] - function_.values[cell]) / function_.step * width / 2;
      const double low = place(cell), high = place(cell + 1);
      // high^(k + 1) - low^(k + 1), by a recurrence that does not cancel.
      double difference = slope * (high - low), power = difference;
      for (double& sum : sums) {
        sum += difference;
        difference = difference * high + (power *= low);
      }
    }
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] /= static_cast<double>(k + 1);
    return sums;
  }

  const PanelRule& rule_ = PanelRule::get();
  Polyline function_;
  /// How far the function has moved, up and down, by each node.
  std::vector<double> variation_;
  /// By the middle of the interval.
  std::unordered_map<double, TailValues> slope_moments_;
};

}  // namespace

void for_each_mean(const Pool& pool, const Polyline& function, const Context& context,
                   const std::function<void(const grid::Piece&, Estimate)>& visit) {
  PanelIntegrals integrals(function);
  DyadicSum places;
  PanelFit fit(places);
  for (const grid::Piece* piece : pool.members()) {
    context.poll();
    if (places.size() > most_member_places) {
      places = {};
      integrals.forget();
    }
    const double relative = pool.accuracy(), lost = fit.lost_mass();
    fit.add(*piece,
            {relative, context.options().tolerance, relative * usual_size(*piece), true, integrals.first_bend()});
    Estimate mean{0, (fit.lost_mass() - lost) * integrals.largest()};
    for (const auto& panels : {fit.slivers(), fit.panels()}) {
      for (const PanelFit::Panel& panel : panels) {
        const auto [value, error] = integrals.over(panel);
        mean = {mean.value + value, mean.error + error};
      }
    }
    visit(*piece, mean);
  }
}

}  // namespace tailtrain::pool
