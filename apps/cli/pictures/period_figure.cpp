#include "pictures/period_figure.hpp"

#include <fmt/core.h>

#include "pictures/chart.hpp"
#include "pictures/figures.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

/// Each curve is read at this many evenly spaced losses, and passes through the table's points too.
constexpr int period_curve_points = 60;
/// Below a pixel on the log axis of years.
constexpr double period_accuracy = 5e-3;
/// The axes reach this far past the table.
constexpr double years_room = 2, loss_room = 1.2;

struct PeriodCurve {
  const char* name;
  const char* legend;
  const char* style;
  /// The table's years and losses.
  std::vector<Point> marks = {};
};

void draw_period_curve(Chart& chart, const PeriodCurve& curve, const std::vector<double>& losses,
                       const std::vector<double>& tails) {
  std::vector<Point> points = curve.marks;
  for (std::size_t i = 0; i < losses.size(); ++i) points.push_back({1 / tails[i], losses[i]});
  std::ranges::sort(points, {}, [](Point point) { return std::pair(point.y, point.x); });
  points.insert(points.begin(), {1, points.front().y});
  chart.line(points, curve.style);
  chart.key(curve.style, curve.legend);
  for (const Point mark : curve.marks) {
    chart.dot(mark, curve.style,
              fmt::format("{}, {} years: {}", curve.name, show_exactly(mark.x), show_number(mark.y, 6)));
  }
}

}  // namespace

std::string return_period_figure(Solution& solution, const ReturnPeriods& table) {
  if (table.rows.empty()) return "";
  PeriodCurve total{"AEP", "yearly total (AEP)", "sum"}, largest{"OEP", "largest event (OEP)", "event"};
  double longest = 0, least = 0, most = 0;
  for (const ReturnPeriod& row : table.rows) {
    longest = std::max(longest, years_room * row.years);
    const auto mark = [&](PeriodCurve& curve, double loss) {
      if (!std::isfinite(loss)) return;
      curve.marks.push_back({row.years, loss});
      least = std::min(least, loss_room * loss);
      most = std::max(most, loss_room * loss);
    };
    mark(total, row.aep.value);
    if (row.oep) mark(largest, row.oep->value);
  }
  if (least == most) most = 1;

  std::vector<double> losses, tails;
  for (int i = 0; i <= period_curve_points; ++i) losses.push_back(least + (most - least) * i / period_curve_points);
  Chart chart({1, longest, "return period in years (log scale)", true}, {least, most, "loss"});
  for (const Estimate tail : solution.ask(Question::sf, losses, {period_accuracy, period_accuracy / longest}))
    tails.push_back(tail.value);
  draw_period_curve(chart, total, losses, tails);
  if (!largest.marks.empty()) {
    std::ranges::transform(solution.measure("oep", losses), tails.begin(), &Answer::value);
    draw_period_curve(chart, largest, losses, tails);
  }
  return html_section("Loss by return period", chart.svg("return-periods", "The loss at each return period"),
                      "A loss with a return period of T years is passed in one year with a chance of 1 in T.");
}

}  // namespace tailtrain::cli
