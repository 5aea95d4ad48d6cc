#pragma once

#include <tailtrain/abi/cdf_law.h>

#include <array>
#include <optional>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// What a law given by its CDF knows of itself. The host finds out what is left at its default.
struct CdfFacts {
  /// The support. No function is called outside it.
  double lower = -infinity, upper = infinity;
  /// P(X > x) falls as x^-tail_index, and P(X < -x) as x^-lower_tail_index: moments of that order and above are
  /// infinite. Infinity stands for a tail that is lighter than any power.
  double tail_index = unknown, lower_tail_index = unknown;
  /// Mean, variance, and the third and fourth cumulants. Infinite where the moment diverges.
  std::array<double, 4> cumulants{unknown, unknown, unknown, unknown};
  /// What `cdf` is off by where it is a difference, such as 1 - exp(-x). Make it 0 if small values keep their digits.
  double absolute_error = 2.3e-16;
  /// Of the smaller tail p, for each unit of 1 + |log p|; likewise of the other functions.
  double relative_error = 2e-15;
  /// 1 promises that `breakpoints` names every atom, which spares the search for others.
  std::int64_t breakpoints_are_complete = 0;
};

static_assert(sizeof(CdfFacts) == sizeof(tt_cdf_facts));

/// The law of one random variable X, given by its CDF. The host supplies its CF, moments and draws. All but `cdf` is
/// optional, and adds digits or speed. Many threads call one object at once.
class CdfLaw {
 public:
  virtual ~CdfLaw() = default;

  /// P(X <= x)
  [[nodiscard]] virtual double cdf(double x) const = 0;

  /// P(X > x), by a formula that keeps its digits where it is small. Without it the tail ends near 1e-16.
  [[nodiscard]] virtual std::optional<double> sf(double /*x*/) const { return {}; }

  /// The density of the part without atoms.
  [[nodiscard]] virtual std::optional<double> pdf(double /*x*/) const { return {}; }

  /// The smallest x with P(X <= x) >= p, for 0 < p < 1. It makes draws quick.
  [[nodiscard]] virtual std::optional<double> quantile(double /*p*/) const { return {}; }

  /// E min(X, x)
  [[nodiscard]] virtual std::optional<double> limited_mean(double /*x*/) const { return {}; }

  [[nodiscard]] virtual CdfFacts facts() const { return {}; }

  /// Where the CDF jumps or has a kink, in any order. An atom lies at exactly the number given.
  [[nodiscard]] virtual std::vector<double> breakpoints() const { return {}; }

  /// What the host calls. Override it to state errors of your own, or to answer other questions: `excess` and
  /// `deficit`, the logs of the tails, or `pmf` at a breakpoint. An error that is `unknown` follows from `facts`.
  [[nodiscard]] virtual std::optional<Estimate> closed_form(Question question, double x) const {
    const std::optional<double> value = question == Question::cdf        ? cdf(x)
                                        : question == Question::sf       ? sf(x)
                                        : question == Question::pdf      ? pdf(x)
                                        : question == Question::quantile ? quantile(x)
                                                                         : std::nullopt;
    if (!value) return {};
    return Estimate{*value, unknown};
  }
};

}  // namespace tailtrain
