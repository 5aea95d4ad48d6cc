#include "curve/curve.hpp"

#include <fmt/format.h>

#include <cstdlib>

#include "curve/extent.hpp"

namespace tailtrain::cli {
namespace {

/// A histogram's cells hold about 1e-2 each, and this keeps their heights steady.
constexpr Accuracy cdf_accuracy{0, 5e-4};
/// Below a pixel on a log axis.
constexpr double tail_accuracy = 1e-2;
constexpr double most_stems = 160;
constexpr double most_cells = 120;
constexpr double most_density_points = 300;
constexpr int tail_points = 60;

/// The nearest short decimal, so that 3 x 0.1 is written and asked as 0.3.
double tidy(double x) { return std::strtod(fmt::format("{:.15g}", x).c_str(), nullptr); }

/// The points origin + k step from the last at or below `lower` to the first at or above `upper`.
std::vector<double> grid_over(const Extent& extent, double origin, double step) {
  constexpr double slack = 1e-6;
  const double first = std::floor((extent.lower - origin) / step + slack);
  const int steps = static_cast<int>(std::ceil((extent.upper - origin) / step - slack) - first);
  std::vector<double> grid;
  for (int k = 0; k <= steps; ++k) {
    const double x = origin + (first + k) * step;
    grid.push_back(std::abs(x) < slack * step ? 0 : tidy(x));
  }
  return grid;
}

/// On a lattice a cell spans whole steps and ends between two atoms, or the heights would beat.
std::vector<double> cell_edges(Extent extent) {
  const double width = (extent.upper - extent.lower) / most_cells;
  extent.lower -= width / 4;
  if (extent.step == 0) return grid_over(extent, -round_step(width) / 2, round_step(width));
  const double steps = round_step(std::max(1.0, width / extent.step));
  return grid_over(extent, extent.exact_quantiles.front() - extent.step / 2, steps * extent.step);
}

/// Geometric in the distance from the start of the bulk; on a coarse lattice, its atoms.
void append_tail(const Extent& extent, bool on_atoms, std::vector<double>& x) {
  const double origin = x.front();
  const double start = x.back() - origin;
  const double end = 1.05 * (extent.far - origin);
  if (!(end > start && start > 0)) return;
  const double shortest_gap = on_atoms ? extent.step / 2 : x[1] - x[0];
  const int count = on_atoms ? 4 * tail_points : tail_points;
  for (int i = 1; i <= count; ++i) {
    double distance = start * std::pow(end / start, static_cast<double>(i) / count);
    if (on_atoms) distance = extent.step * std::round(distance / extent.step);
    if (origin + distance - x.back() >= shortest_gap) x.push_back(tidy(origin + distance));
  }
}

/// Each tail from whichever of the two has the smaller error.
std::vector<CurvePoint> tails_at(Solution& solution, const std::vector<double>& x, double smallest_tail) {
  const auto cdf = solution.ask(Question::cdf, x, cdf_accuracy);
  const auto sf = solution.ask(Question::sf, x, {tail_accuracy, tail_accuracy * smallest_tail});
  const auto better = [](Estimate own, Estimate other) {
    const Estimate complement{1 - other.value, other.error + std::numeric_limits<double>::epsilon()};
    return complement.error < own.error ? complement : own;
  };
  std::vector<CurvePoint> points;
  for (std::size_t i = 0; i < x.size(); ++i) points.push_back({x[i], better(cdf[i], sf[i]), better(sf[i], cdf[i])});
  return points;
}

/// Empty if the engine has no density, or one too rough to draw.
std::vector<Estimate> density_at(Solution& solution, const std::vector<double>& x, const Extent& extent) {
  std::vector<Estimate> pdf;
  try {
    pdf = solution.ask(Question::pdf, x, {2e-3, 2e-3 * (1 - solution.atom_mass()) / (extent.upper - extent.lower)});
  } catch (const Error& error) {
    if (error.fault() == Fault::failed) throw;
    return {};
  }
  const double peak = std::ranges::max(pdf, {}, &Estimate::value).value;
  const auto rough = std::ranges::count_if(pdf, [peak](Estimate point) { return !(point.error <= peak / 20); });
  return std::isfinite(peak) && 10 * static_cast<std::size_t>(rough) < pdf.size() ? pdf : std::vector<Estimate>{};
}

/// Empty unless the points hold all the probability between them: the step was only inferred.
std::vector<Estimate> masses_at(Solution& solution, const std::vector<double>& x, std::size_t body_points) {
  const auto pmf = solution.ask(Question::pmf, x, cdf_accuracy);
  const auto ends = solution.ask(Question::cdf, std::vector{x.front(), x[body_points - 1]}, cdf_accuracy);
  double missing = ends[1].value - ends[0].value;
  for (std::size_t i = 1; i < body_points; ++i) missing -= pmf[i].value;
  return std::abs(missing) < 2e-3 ? pmf : std::vector<Estimate>{};
}

/// Chooses the kind of body and its points. Returns the density or the masses there, if it has either.
std::vector<Estimate> choose_body(Solution& solution, const Extent& extent, Curve& curve, std::vector<double>& x) {
  const auto lay_out = [&](Curve::Body body, std::vector<double> grid) {
    curve.body = body;
    curve.body_points = grid.size();
    x = std::move(grid);
    append_tail(extent, body == Curve::Body::lattice, x);
  };
  const double span = extent.upper - extent.lower;
  if (extent.step > 0 && span / extent.step <= most_stems) {
    lay_out(Curve::Body::lattice, grid_over(extent, extent.exact_quantiles.front(), extent.step));
    if (auto pmf = masses_at(solution, x, curve.body_points); !pmf.empty()) return pmf;
  } else if (!is_discrete(curve.atom_mass)) {
    // Midpoints stay off the round numbers, where a density's jumps and poles are.
    const double step = round_step(span / most_density_points);
    auto grid = grid_over(extent, step / 2, step);
    if (grid.front() < 0 && extent.lower >= 0) grid.erase(grid.begin());
    lay_out(Curve::Body::density, std::move(grid));
    if (auto pdf = density_at(solution, x, extent); !pdf.empty()) return pdf;
  }
  Extent binned = extent;
  if (curve.body == Curve::Body::lattice) binned.step = 0;
  lay_out(Curve::Body::cells, cell_edges(binned));
  return {};
}

std::vector<Atom> find_large_atoms(Solution& solution, const Extent& extent) {
  constexpr double large = 0.01;
  const auto& x = extent.exact_quantiles;
  const auto pmf = solution.ask(Question::pmf, x, cdf_accuracy);
  std::vector<Atom> atoms;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (pmf[i].value >= large) atoms.push_back({x[i], pmf[i].value});
  }
  return atoms;
}

Mark default_mark(Solution& solution, Accuracy location) {
  constexpr double level = 0.99;
  const double var = solution.ask(Question::quantile, std::vector{level}, location).front().value;
  const Accuracy accuracy{tail_accuracy, location.absolute * (1 - level)};
  return {level, var, var + solution.ask(Question::excess, std::vector{var}, accuracy).front().value / (1 - level)};
}

}  // namespace

Curve trace_curve(Solution& solution, std::vector<Mark> marks) {
  double smallest_tail = 1e-5;
  for (const Mark& mark : marks) smallest_tail = std::min(smallest_tail, (1 - mark.level) / 10);
  Extent extent = find_extent(solution, smallest_tail);
  if (marks.empty()) marks.push_back(default_mark(solution, extent.location));
  for (const Mark& mark : marks) {
    if (std::isfinite(mark.es)) extent.far = std::max(extent.far, mark.es);
  }

  Curve curve;
  curve.marks = std::move(marks);
  curve.atom_mass = solution.atom_mass();
  std::vector<double> x;
  const auto heights = choose_body(solution, extent, curve, x);
  curve.points = tails_at(solution, x, smallest_tail);
  for (std::size_t i = 0; i < heights.size(); ++i) {
    (curve.body == Curve::Body::density ? curve.points[i].pdf : curve.points[i].pmf) = heights[i];
  }
  if (curve.body == Curve::Body::density) curve.large_atoms = find_large_atoms(solution, extent);
  return curve;
}

std::string as_csv(const Curve& curve) {
  std::string text = "x,cdf,cdf_error,sf,sf_error";
  if (curve.body == Curve::Body::density) text += ",pdf,pdf_error";
  if (curve.body == Curve::Body::lattice) text += ",pmf,pmf_error";
  for (const CurvePoint& point : curve.points) {
    text += fmt::format("\n{}", point.x);
    for (const auto [value, error] : {point.cdf, point.sf, point.pdf, point.pmf}) {
      if (!std::isnan(value)) text += fmt::format(",{},{}", value, error);
    }
  }
  return text + "\n";
}

}  // namespace tailtrain::cli
