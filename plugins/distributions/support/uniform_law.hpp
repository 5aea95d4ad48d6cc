#pragma once

#include "support/constant.hpp"
#include "support/interval.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {

/// The uniform law, under either of its names.
class UniformLaw : public Distribution {
 public:
  static constexpr std::array parameters{Parameter::number("lower", "The lower end."),
                                         Parameter::number("upper", "The upper end.")};

  explicit UniformLaw(const Arguments& arguments) : ends_(arguments) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&](Complex at) {
      const Complex t = Interval::inward(at) * ends_.width();
      if (abs_squared(t) <= 4) return at * ends_.middle() + log_sinhc(t / 2.0);
      return ends_.end_term(at) + complex_log(complex_expm1(t)) - complex_log(t);
    });
  }

  [[nodiscard]] Facts facts() const override {
    if (ends_.width() == 0) return constant_facts(ends_.lower);
    const double width2 = square(ends_.width());
    return {.cumulants = {ends_.middle(), width2 / 12, 0, -square(width2) / 120},
            .lower = ends_.lower,
            .upper = ends_.upper,
            .strip_lower = -infinity,
            .strip_upper = infinity,
            .noise = 2e-15,
            .bias = epsilon,
            .cost = 120};
  }

  // |sinh(a + i b)|^2 = sinh^2 a + sin^2 b, and the modulus of the transform falls until sin^2 b first reaches 1.
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    if (ends_.width() == 0) return {};
    const double a = std::abs(theta) * ends_.width() / 2;
    const double b = std::abs(omega) * ends_.width() / 2;
    if (b == 0) return 0;
    const double ripple = std::sin(std::min(b, pi / 2)) * (a == 0 ? 1 : a / std::sinh(a));
    return std::min(0.0, std::log(std::hypot(a, ripple) / std::hypot(a, b)) + 4 * epsilon);
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    const double width = ends_.width();
    if (width == 0) return constant_answer(question, x, ends_.lower);
    if (question == Question::pdf && x >= ends_.lower && x <= ends_.upper) return within(1 / width, epsilon);
    if (x <= ends_.lower || x >= ends_.upper) return answer_outside(question, x, x >= ends_.upper, ends_.middle());
    const Estimate below = within((x - ends_.lower) / width, 2 * epsilon);
    const Estimate above = within((ends_.upper - x) / width, 2 * epsilon);
    switch (question) {
      case Question::cdf:
        return below;
      case Question::sf:
        return above;
      case Question::log_cdf:
        return log_probability(below, above);
      case Question::log_sf:
        return log_probability(above, below);
      case Question::deficit:
        return within(below.value * (x - ends_.lower) / 2, 4 * epsilon);
      case Question::excess:
        return within(above.value * (ends_.upper - x) / 2, 4 * epsilon);
      case Question::pmf:
        return Estimate{};
      default:
        return {};
    }
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    // The binary digits of a uniform variable are fair coins, so each digit of a long sum is a binomial count.
    constexpr int digits = 53;
    constexpr double most_single_draws = 1000;
    map_each(copies, out, [&](double n) {
      double sum = 0;
      if (n <= most_single_draws) {
        for (int i = 0; i < n; ++i) sum += random.uniform();
      } else {
        for (int digit = 0; digit < digits; ++digit) sum = (sum + draw_binomial(random, n, 0.5)) / 2;
      }
      return n * ends_.lower + sum * ends_.width();
    });
    return true;
  }

 private:
  Interval ends_;
};

}  // namespace tailtrain::builtin
