#include "pictures/period_figure.hpp"

#include <fmt/format.h>

#include "pictures/chart.hpp"
#include "pictures/figures.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

/// Each curve is read at this many evenly spaced losses, and passes through the table's points too.
constexpr int period_curve_points = 24;
/// A step between two of them that spans more than this share of the years is halved, down to a pixel.
constexpr double widest_leap = 0.04;
constexpr int leap_halvings = 4;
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

using TailsAt = std::function<std::vector<double>(const std::vector<double>& losses)>;

/// Years and losses, closer where the curve leaps.
std::vector<Point> trace_periods(const Axis& years, const Axis& loss, const TailsAt& tails_at) {
  std::vector<Point> points;
  std::vector<double> losses;
  for (int i = 0; i <= period_curve_points; ++i)
    losses.push_back(std::lerp(loss.lower, loss.upper, static_cast<double>(i) / period_curve_points));
  for (int round = 0; round <= leap_halvings && !losses.empty(); ++round) {
    const std::vector<double> tails = tails_at(losses);
    for (std::size_t i = 0; i < losses.size(); ++i) points.push_back({1 / tails[i], losses[i]});
    std::ranges::sort(points, {}, &Point::y);
    losses.clear();
    for (std::size_t i = 1; i < points.size(); ++i) {
      if (std::min(years.share(points[i].x), 1.0) - years.share(points[i - 1].x) > widest_leap)
        losses.push_back((points[i - 1].y + points[i].y) / 2);
    }
  }
  return points;
}

void draw_period_curve(Chart& chart, const PeriodCurve& curve, std::vector<Point> points) {
  points.insert(points.end(), curve.marks.begin(), curve.marks.end());
  std::ranges::sort(points, {}, [](Point point) { return std::pair(point.y, point.x); });
  points.insert(points.begin(), {1, points.front().y});
  chart.line(points, curve.style);
  chart.key(curve.style, curve.legend);
  for (const Point mark : curve.marks) {
    chart.dot(mark, curve.style,
              fmt::format("{}, {} years: {}", curve.name, show_point(mark.x), show_number(mark.y, 6)));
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

  const Axis years{1, longest, "return period in years (log scale)", true}, loss{least, most, "loss"};
  Chart chart(years, loss);
  const auto values_of = [](const auto& answers) {
    std::vector<double> values(answers.size());
    std::ranges::transform(answers, values.begin(), [](const auto& answer) { return answer.value; });
    return values;
  };
  const TailsAt total_tails = [&](const std::vector<double>& losses) {
    return values_of(solution.ask(Question::sf, losses, {period_accuracy, period_accuracy / longest}));
  };
  const TailsAt event_tails = [&](const std::vector<double>& losses) {
    return values_of(solution.measure("oep", losses));
  };
  draw_period_curve(chart, total, trace_periods(years, loss, total_tails));
  if (!largest.marks.empty()) draw_period_curve(chart, largest, trace_periods(years, loss, event_tails));
  return html_section("Loss by return period", chart.svg("return-periods", "The loss at each return period"),
                      "A loss with a return period of T years is passed in one year with a chance of 1 in T.");
}

}  // namespace tailtrain::cli
