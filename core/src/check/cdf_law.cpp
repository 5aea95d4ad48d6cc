/// The rules of a law given by its CDF, at many more points than a solve has time to try.
#include "check/checklist.hpp"
#include "check/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

Estimate answer_of(const Batch& law, Question question, double x) {
  return law.closed_form(0, question, x).value_or(Estimate{0, infinity});
}

void expect_rising(const Batch& law, std::span<const double> points) {
  for (std::size_t i = 1; i < points.size(); ++i) {
    // A draw never lands where the CDF is under its earlier values, so the gaps between draws are tried too.
    const std::array places{points[i - 1], points[i - 1] / 2 + points[i] / 2, points[i]};
    for (std::size_t j = 1; j < places.size(); ++j) {
      const Estimate low = answer_of(law, Question::cdf, places[j - 1]),
                     high = answer_of(law, Question::cdf, places[j]);
      expect(low.value <= high.value + low.error + high.error + cf_agreement,
             "its CDF falls from {:g} at {:g} to {:g} at {:g}", low.value, places[j - 1], high.value, places[j]);
    }
  }
}

void expect_complements(const Batch& law, std::span<const double> points) {
  for (const double x : points) {
    const Estimate below = answer_of(law, Question::cdf, x), above = answer_of(law, Question::sf, x);
    expect(std::abs(below.value + above.value - 1) <= below.error + above.error + cf_agreement,
           "at {:g} its CDF is {:g} and its sf {:g}", x, below.value, above.value);
  }
}

/// By the mean value theorem, on stretches without a breakpoint.
void expect_slopes(const Batch& law, std::span<const double> points) {
  const std::vector<Atom> breakpoints = law.composed_of(0).value_or(RowComposition{}).atoms;
  for (; points.size() > checked_slope_draws; points = points.subspan(checked_slope_draws)) {
    const double from = points[0], to = points[checked_slope_draws];
    if (from == to || std::ranges::any_of(breakpoints, [&](Atom one) { return one.value >= from && one.value <= to; }))
      continue;
    double least = infinity, most = 0;
    for (const double x : points.first(checked_slope_draws + 1)) {
      for (const double place : {x, from / 2 + x / 2, x / 2 + to / 2}) {
        const Estimate density = answer_of(law, Question::pdf, place);
        least = std::min(least, density.value - density.error);
        most = std::max(most, density.value + density.error);
      }
    }
    const Estimate low = answer_of(law, Question::cdf, from), high = answer_of(law, Question::cdf, to);
    const double slope = (high.value - low.value) / (to - from);
    const double slack = slope_to_density_agreement * slope + (low.error + high.error) / (to - from);
    expect(slope + slack >= least && slope - slack <= most,
           "near {:g} its density is {:g}, but its CDF has the slope {:g}", from, slope < least ? least : most, slope);
  }
}

}  // namespace

void check_cdf_law(const Batch& law, Checklist& checklist) {
  std::vector<double> points(checked_draws);
  checklist.rule("has a CDF that never falls", [&] {
    expect(law.sample(0, 1, std::vector(points.size(), 1.0), points), "it cannot be drawn from");
    std::ranges::sort(points);
    expect_rising(law, points);
  });
  checklist.rule("has tails that add up to 1", [&] { expect_complements(law, points); });
  checklist.rule("has a density that is the slope of its CDF", [&] { expect_slopes(law, points); });
}

}  // namespace tailtrain
