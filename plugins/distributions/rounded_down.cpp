#include <tailtrain/plugin.hpp>

#include "nesting/reshaped_draws.hpp"
#include "support/answers.hpp"

namespace tailtrain::builtin {
namespace {

/// By Poisson's summation formula the transform of floor(Y) is the sum of that of Y - U, for U uniform on [0, 1], over
/// the arguments z + 2 pi i m. Where Y's density varies slowly, only the term nearest the real axis is left.
/// apps/python/tailtrain/laws/discrete.py mixes it with a list of the masses near the ends of the support.
class RoundedDown final : public Distribution {
 public:
  static constexpr About about{"rounded-down",
                               "floor(Y), as the Python package makes of a discrete tail that is too long to list."};
  static constexpr std::array parameters{
      Parameter::nested("of",
                        "The distribution of Y, whose density must be smooth and vary little within a unit. Example: "
                        "normal(mean=100,sd=30).")};

  explicit RoundedDown(const Arguments& arguments) : of_(arguments.nested("of")), facts_(of_.facts()) {
    const double aliasing = aliased_terms();
    if (facts_.atom_mass > 0 || !(aliasing <= most_aliasing + 8 * facts_.bias)) {
      throw Error(Fault::bad_input,
                  "the density of `of` varies too quickly to be rounded by its transform. List the masses of the "
                  "whole numbers in a categorical.");
    }
    facts_.cumulants[0] -= 0.5;
    facts_.cumulants[1] += 1.0 / 12;
    facts_.cumulants[3] -= 1.0 / 120;
    facts_.lower = std::floor(facts_.lower);
    facts_.upper = std::ceil(facts_.upper) - 1;
    // Next to an end Y has no relative accuracy, and needs none: the listed masses beside it outweigh it at any tilt.
    if (std::isfinite(facts_.lower)) facts_.strip_lower = -infinity;
    if (std::isfinite(facts_.upper)) facts_.strip_upper = infinity;
    facts_.atom_mass = 1;
    facts_.atom_origin = std::floor(ask(Question::quantile, 0.5).value);
    facts_.bias += aliasing;
    facts_.cost += 60;
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    std::vector<Complex> nearest(z.begin(), z.end());
    for (Complex& one : nearest) one.imag(std::remainder(one.imag(), 2 * pi));
    of_.cgf(nearest, out);
    for (std::size_t i = 0; i < z.size(); ++i) out[i] += log_sinhc(nearest[i] / 2.0) - nearest[i] / 2.0;
  }

  [[nodiscard]] Facts facts() const override { return facts_; }

  /// The CF is next to nothing between the multiples of 2 pi.
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    out.push({1, 1});
    return true;
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    const double whole = std::floor(x);
    switch (question) {
      case Question::cdf:
      case Question::sf:
      case Question::log_cdf:
      case Question::log_sf:
        return ask(question, whole + 1);
      case Question::pmf:
        return x == whole && std::isfinite(x) ? mass_at(x) : Estimate{};
      case Question::pdf:
        return Estimate{};
      case Question::excess:
      case Question::deficit:
        return std::isfinite(x) ? std::optional(partial_mean(question, x)) : std::nullopt;
      default:
        return {};
    }
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    return sum_reshaped_draws(of_, random, copies, out, 1, [](double y) { return std::floor(y); });
  }

 private:
  /// A density that leaves more than this in the other terms is refused.
  static constexpr double most_aliasing = 1e-9;

  /// Four times the largest of the first terms that are left out.
  [[nodiscard]] double aliased_terms() const {
    double largest = 0;
    for (const double turns : {0.5, 0.618, 0.85, 1.0, 1.382, 2.0})
      largest = std::max(largest, std::abs(of_.cf(2 * pi * turns)) / (pi * turns));
    return 4 * largest;
  }

  [[nodiscard]] Estimate ask(Question question, double y) const {
    return of_.closed_form(question, y).value_or(Estimate{0, infinity});
  }

  [[nodiscard]] Estimate mass_at(double whole) const {
    if (whole >= facts_.atom_origin) return combine(1, ask(Question::sf, whole), -1, ask(Question::sf, whole + 1));
    return combine(1, ask(Question::cdf, whole + 1), -1, ask(Question::cdf, whole));
  }

  /// At a whole number it is a sum of tails of Y, which Gregory's formula takes from their integral. It is linear
  /// between whole numbers.
  [[nodiscard]] Estimate partial_mean(Question question, double x) const {
    const bool up = question == Question::excess;
    const Question tail = up ? Question::sf : Question::cdf;
    // The sum is over P(Y > k) for k >= start, or over P(Y <= k) for k <= start.
    const double start = std::floor(x) + (up ? 2 : 0), step = up ? 1 : -1;
    Estimate sum = ask(question, start);
    if (std::isinf(sum.value)) return sum;
    constexpr std::array gregory{1.0 / 2,   -1.0 / 12,      1.0 / 24,      -19.0 / 720,
                                 3.0 / 160, -863.0 / 60480, 275.0 / 24192, -33953.0 / 3628800};
    std::array<double, gregory.size()> differences{};
    for (std::size_t j = 0; j < differences.size(); ++j) {
      const Estimate one = ask(tail, start + step * static_cast<double>(j));
      differences.at(j) = one.value;
      sum.error += one.error;
    }
    for (const double weight : gregory) {
      sum.value += weight * differences[0];
      if (weight == gregory.back()) sum.error += 4 * std::abs(weight * differences[0]);
      for (std::size_t j = 0; j + 1 < differences.size(); ++j)
        differences.at(j) = differences.at(j + 1) - differences.at(j);
    }
    const double share = x - std::floor(x);
    return combine(1, sum, up ? 1 - share : share, ask(tail, std::floor(x) + 1));
  }

  Nested of_;
  Facts facts_;
};

}  // namespace

tt_plugin rounded_down() { return plugin<RoundedDown>(); }

}  // namespace tailtrain::builtin
