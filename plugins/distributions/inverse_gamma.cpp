#include "nesting/fitted_law.hpp"
#include "support/answers.hpp"
#include "support/sampling.hpp"
#include "tails/checks.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {
namespace {

/// Each tail is the other tail of the gamma law at scale / x.
class InverseGammaCdf final : public CdfLaw {
 public:
  InverseGammaCdf(double shape, double scale) : shape_(shape), scale_(scale), log_gamma_(wide_log_gamma(shape)) {}

  [[nodiscard]] double cdf(double x) const override { return tail(false, false, x).value; }

  [[nodiscard]] CdfFacts facts() const override {
    const auto below_shape = [&](int order, double value) { return order < shape_ ? value : infinity; };
    const double mean = scale_ / (shape_ - 1), variance = square(mean) / (shape_ - 2);
    const double third = 4 * mean * variance / (shape_ - 3);
    const double fourth = 6 * (5 * shape_ - 11) * square(variance) / ((shape_ - 3) * (shape_ - 4));
    return {
        .lower = 0,
        .tail_index = shape_,
        .cumulants = {below_shape(1, mean), below_shape(2, variance), below_shape(3, third), below_shape(4, fourth)},
        .absolute_error = 0,
        .breakpoints_are_complete = 1};
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    switch (question) {
      case Question::cdf:
      case Question::sf:
        return tail(question == Question::sf, false, x);
      case Question::log_cdf:
      case Question::log_sf:
        return tail(question == Question::log_sf, true, x);
      case Question::pdf:
        return density(x);
      default:
        return {};
    }
  }

 private:
  [[nodiscard]] Estimate tail(bool upper, bool wants_log, double x) const {
    const Question question =
        wants_log ? (upper ? Question::log_cdf : Question::log_sf) : (upper ? Question::cdf : Question::sf);
    const double y = scale_ / x;
    if (x <= 0 || std::isinf(y)) return answer_outside(question, y, true, 0).value_or(Estimate{});
    if (y > 1e-290) {
      if (const auto answer = standard_gamma_answer(question, shape_, y)) return *answer;
      throw Error(Fault::not_converged, "the incomplete gamma function does not converge at " + number_text(y));
    }
    // The first term of its series.
    const Wide log = shape_ * std::log(Wide{scale_} / x) - wide_log_gamma(Wide{shape_} + 1);
    const Wide small = std::exp(log), value = wants_log ? (upper ? log : std::log1p(-small))
                                              : upper   ? small
                                                        : 1 - small;
    return within(static_cast<double>(value), 4 * epsilon);
  }

  [[nodiscard]] Estimate density(double x) const {
    if (x <= 0) return {};
    const Wide y = Wide{scale_} / x, power = shape_ * std::log(y);
    const Wide size = std::abs(power) + y + std::abs(log_gamma_) + shape_;
    return within(static_cast<double>(std::exp(power - y - log_gamma_) / x),
                  epsilon + static_cast<double>(4 * wide_epsilon * size));
  }

  double shape_, scale_;
  Wide log_gamma_;
};

class InverseGamma final : public FittedLaw {
 public:
  static constexpr About about{"inverse-gamma", "scale / G, for a gamma variable G of this shape and scale 1."};
  static constexpr std::array parameters{
      Parameter::number("shape", "The tail index; moments of this order and above are infinite.").above(0),
      Parameter::number("scale", "The mean is scale / (shape - 1).").above(0).fallback(1)};

  explicit InverseGamma(const Arguments& arguments)
      : InverseGamma(number_within(arguments, "shape", 0.02, 1e6), unit_of(arguments, "scale")) {}

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    // The heaviest tails reach past the largest number.
    constexpr double farthest = 1e300;
    map_each(copies, out, [&](double number) {
      double sum = 0;
      for (auto left = one_at_a_time(number); left > 0; --left)
        sum += std::min(scale_ / draw_gamma(random, shape_), farthest);
      return sum;
    });
    return true;
  }

 private:
  InverseGamma(double shape, double scale)
      : FittedLaw(std::make_shared<const InverseGammaCdf>(shape, scale)), shape_(shape), scale_(scale) {}

  double shape_, scale_;
};

}  // namespace

tt_plugin inverse_gamma() { return plugin<InverseGamma>(); }

}  // namespace tailtrain::builtin
