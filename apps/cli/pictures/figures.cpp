#include "pictures/figures.hpp"

#include <fmt/format.h>

#include <numbers>
#include <span>

#include "curve/extent.hpp"
#include "pictures/chart.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

/// The normal law with the sum's mean and sd.
struct NormalContrast {
  double mean, sd;
  explicit NormalContrast(const Outcome& outcome) : mean(outcome.mean.value), sd(outcome.sd.value) {}

  [[nodiscard]] bool exists() const { return std::isfinite(mean) && std::isfinite(sd) && sd > 0; }
  [[nodiscard]] double sf(double x) const { return std::erfc((x - mean) / sd / std::numbers::sqrt2) / 2; }
  [[nodiscard]] double pdf(double x) const {
    return std::exp(-std::pow((x - mean) / sd, 2) / 2) / sd / std::sqrt(2 * std::numbers::pi);
  }

  template <class Function>
  void draw(Chart& chart, const Axis& axis, Function height) const {
    if (!exists()) return;
    constexpr int segments = 200;
    std::vector<Point> points;
    for (int i = 0; i <= segments; ++i) {
      const double share = static_cast<double>(i) / segments;
      const double x = axis.logarithmic ? std::exp(std::lerp(std::log(axis.lower), std::log(axis.upper), share))
                                        : std::lerp(axis.lower, axis.upper, share);
      points.push_back({x, height(x)});
    }
    chart.line(points, "normal");
    chart.key("normal", "normal, same mean and sd");
  }
};

/// What the first figure draws: the density, the atoms, or each cell's probability at its middle.
std::vector<Point> body_heights(const Curve& curve) {
  std::vector<Point> heights;
  for (std::size_t i = 0; i < curve.body_points; ++i) {
    const CurvePoint& point = curve.points[i];
    if (curve.body != Curve::Body::cells) {
      heights.push_back({point.x, (curve.body == Curve::Body::density ? point.pdf : point.pmf).value});
    } else if (i > 0) {
      const CurvePoint& before = curve.points[i - 1];
      heights.push_back({(before.x + point.x) / 2, std::max(0.0, point.cdf.value - before.cdf.value)});
    }
  }
  return heights;
}

/// The top of the axis. One height that dwarfs the rest, as at "no loss", is cut off so that they can be seen.
double top_of(std::vector<Point> heights) {
  std::ranges::sort(heights, std::greater{}, &Point::y);
  const bool dwarfs = heights.size() > 4 && heights[4].y > 0 && heights[0].y > 4 * heights[1].y;
  const double top = dwarfs ? 1.5 * heights[1].y : 1.1 * heights[0].y;
  return top > 0 ? top : 1;
}

void draw_density(Chart& chart, const Curve& curve, const std::vector<Point>& heights, double top) {
  chart.area(heights, "shade");
  chart.line(heights, "sum");
  double height = 0.95 * top;
  for (const auto [x, probability] : curve.large_atoms) {
    if (x > heights.back().x) continue;
    const std::string text = fmt::format("P(X = {}) = {}", show_number(x, 6), show_number(probability, 3));
    chart.line({{x, 0}, {x, height}}, "atom");
    chart.dot({x, height}, "atom", text);
    chart.label({x, height}, Chart::Side::right, text, "atom");
    height *= 0.9;
  }
}

void draw_bars(Chart& chart, const std::vector<Point>& heights, double width, double top) {
  for (const auto [x, probability] : heights) {
    if (!(probability > 0)) continue;
    chart.bar(x - width / 2, x + width / 2, probability,
              fmt::format("{}: {}", show_number(x, 12), show_number(probability, 3)));
    if (probability > top) {
      chart.label({x, top}, Chart::Side::right, fmt::format("{}, off the scale", show_number(probability, 3)), "atom");
    }
  }
}

/// Logarithmic where the part worth seeing spans a decade. A narrow peak would look the same on either.
Axis exceedance_axis(const Curve& curve) {
  const auto& points = curve.points;
  double lower = points.front().x;
  double upper = points.back().x;
  const auto positive = std::ranges::find_if(points, [](const CurvePoint& point) { return point.x > 0; });
  const bool heavy = upper - lower > 5 * (points[curve.body_points - 1].x - lower);
  const bool mostly_positive = -lower < upper / 50;
  const bool few_atoms = curve.body == Curve::Body::lattice && !heavy;
  bool logarithmic = positive != points.end() && upper > 10 * positive->x && (mostly_positive || heavy) && !few_atoms;
  for (const Mark& mark : curve.marks) {
    if (mark.var <= 0 || mark.es <= 0) logarithmic = logarithmic && heavy;
  }
  // On the right, room for the label of the last ES.
  constexpr double room = 0.1;
  if (!logarithmic) return {lower - (upper - lower) / 50, upper + room * (upper - lower), "x"};

  // The curve is flat until the tail has lost a tenth.
  const auto falling = std::ranges::find_if(
      positive, points.end(), [&](const CurvePoint& point) { return point.sf.value < 0.9 * positive->sf.value; });
  lower = falling == points.end() ? positive->x : std::clamp(falling->x / 2, positive->x, upper / 10);
  return {lower, upper * std::pow(upper / lower, room), "x (log scale)", true};
}

void draw_marks(Chart& chart, const Curve& curve, const Axis& axis) {
  for (const auto [level, var, es] : curve.marks) {
    if (std::isfinite(var) && std::isfinite(es)) chart.line({{var, 1 - level}, {es, 1 - level}}, "link");
    const auto draw = [&, level = level](double x, const char* name, const char* style, Chart::Side side) {
      if (!(axis.share(x) >= 0 && axis.share(x) <= 1)) return;
      const std::string text = fmt::format("{} {}", name, show_percent(level));
      chart.dot({x, 1 - level}, style, fmt::format("{}: {}", text, show_number(x, 6)));
      chart.label({x, 1 - level}, side, text, style);
    };
    draw(var, "VaR", "var", Chart::Side::left);
    draw(es, "ES", "es", Chart::Side::right);
  }
}

}  // namespace

std::string html_section(std::string_view heading, std::string_view body, std::string_view caption) {
  return fmt::format("<section><h2>{}</h2>\n{}\n{}</section>\n", for_html(heading), body,
                     caption.empty() ? "" : fmt::format("<p class=\"caption\">{}</p>", for_html(caption)));
}

std::string density_figure(const Curve& curve, const Outcome& outcome) {
  const auto heights = body_heights(curve);
  const bool smooth = curve.body == Curve::Body::density;
  const bool lattice = curve.body == Curve::Body::lattice;
  const double spacing = curve.points[1].x - curve.points[0].x;
  const double margin = std::max(spacing, (heights.back().x - heights.front().x) / 50);
  const Axis x{heights.front().x - margin, heights.back().x + margin, "x", false, lattice ? round_step(spacing) : 0};
  const double top = top_of(heights) * (curve.large_atoms.empty() ? 1 : 1.1);
  const std::string title = smooth ? "density" : lattice ? "P(X = x)" : "probability of the cell";

  Chart chart(x, {0, top, title});
  chart.key("sum", "this sum");
  if (smooth) {
    draw_density(chart, curve, heights, top);
  } else {
    draw_bars(chart, heights, lattice ? std::min(0.6 * spacing, (x.upper - x.lower) / 25) : spacing, top);
  }
  const NormalContrast normal(outcome);
  normal.draw(chart, x, [&](double at) { return normal.pdf(at) * (smooth ? 1 : spacing); });

  std::string caption = smooth || lattice ? "" : fmt::format("Cells are {} wide. ", show_number(spacing, 6));
  if (smooth && curve.atom_mass > 1e-3) {
    caption += fmt::format("Atoms hold {} of the probability and are no part of the density. ",
                           show_percent(curve.atom_mass, 3));
  }
  if (const double beyond = curve.points[curve.body_points - 1].sf.value; beyond > 2e-3) {
    caption += fmt::format("{} of the probability lies further right. ", show_percent(beyond, 2));
  }
  if (!normal.exists() && normal.sd != 0) caption += "No normal law compares, since the variance is not finite.";
  return html_section(smooth ? "Density" : "Probabilities", chart.svg("density", title), trim(caption));
}

std::string exceedance_figure(const Curve& curve, const Outcome& outcome) {
  double smallest = 1e-5;
  for (const Mark& mark : curve.marks) smallest = std::min(smallest, (1 - mark.level) / 10);
  const Axis x = exceedance_axis(curve);
  Chart chart(x, {smallest, 1, "P(X > x)", true});

  // Between two atoms the tail is flat; between two points that are not neighbours it is not known to be.
  const double step = curve.points[1].x - curve.points[0].x;
  std::vector<Point> points;
  if (curve.body == Curve::Body::lattice) {
    const CurvePoint& first = curve.points.front();
    points.push_back({first.x - step, first.sf.value + first.pmf.value});
  }
  for (const CurvePoint& point : curve.points) {
    const bool drops = curve.body == Curve::Body::lattice ? point.x - points.back().x < 1.5 * step
                                                          : !points.empty() && point.sf.value == 0;
    if (drops) points.push_back({point.x, points.back().y});
    points.push_back({point.x, point.sf.value});
  }
  chart.line(points, "sum");
  chart.key("sum", "this sum");
  const NormalContrast normal(outcome);
  normal.draw(chart, x, [&](double at) { return normal.sf(at); });
  draw_marks(chart, curve, x);

  const bool infinite = std::ranges::any_of(curve.marks, [](const Mark& mark) { return std::isinf(mark.es); });
  return html_section("Exceedance", chart.svg("exceedance", "The probability of exceeding x, with VaR and ES"),
                      infinite ? "ES is infinite." : "");
}

std::string ranks_figure(const Summary& summary) {
  const char* heading = "Ranks along the train";
  if (summary.ranks.empty()) return html_section(heading, "", "The engine chosen for this model builds no train.");
  const auto bonds = static_cast<double>(summary.ranks.size());
  const std::size_t largest = std::ranges::max(summary.ranks);
  Chart chart({0, bonds + 1, "bond, from the most significant bit", false, 1},
              {0, 1.1 * static_cast<double>(largest), "rank", false, 1});
  double bond = 0;
  for (const std::size_t rank : summary.ranks) {
    ++bond;
    chart.bar(bond - 0.4, bond + 0.4, static_cast<double>(rank), fmt::format("bond {}: rank {}", bond, rank));
  }
  return html_section(heading, chart.svg("ranks", heading),
                      fmt::format("The train of the characteristic function. Its largest rank is {}; the peak while "
                                  "building it was {}.",
                                  largest, summary.peak_rank));
}

}  // namespace tailtrain::cli
