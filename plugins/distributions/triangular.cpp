#include <tailtrain/plugin.hpp>

#include "support/constant.hpp"
#include "support/interval.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// The triangle on [0, 1] whose density rises over the length `rise` and falls over the rest.
struct UnitTriangle {
  double rise, fall;

  /// For Re t <= 0.
  [[nodiscard]] Complex cgf(Complex t) const {
    if (abs_squared(t) > 4) {
      const auto mean_exp = [](Complex u) { return abs_squared(u) < 1e-40 ? 1 : complex_expm1(u) / u; };
      return complex_log(2.0 * (complex_exp(rise * t) * mean_exp(fall * t) - mean_exp(rise * t))) - complex_log(t);
    }
    // E S^n = 2 (1 + rise + ... + rise^n) / ((n + 1) (n + 2))
    Complex term = 1, sum = 0;
    double powers = 1;
    for (int n = 1; abs_squared(term) > 1e-35 * abs_squared(sum); ++n) {
      term *= t / (n + 2.0);
      powers = 1 + rise * powers;
      sum += powers * term;
    }
    return complex_log1p(sum);
  }

  /// For theta <= 0 and omega > 0. A unimodal law has a CF no larger than the uniform one of its height has, up to
  /// that one's first quarter turn. Further out, the three kinks bound it.
  [[nodiscard]] double log_envelope(double theta, double omega) const {
    const double log_total = cgf(theta).real(), peak = theta * rise < -1 ? -1 / theta : rise;
    const double height = 2 * (peak < rise ? peak / rise : 1) * std::exp(theta * peak - log_total);
    const double angle = omega / (2 * height), by_height = std::log(std::sin(std::min(angle, pi / 2)) / angle);
    const double kinks = 2 * (fall + std::exp(theta * rise) + rise * std::exp(theta)) / (rise * fall);
    return std::fmin(by_height, std::log(kinks) - 2 * std::log(std::hypot(theta, omega)) - log_total);
  }
};

class Triangular final : public Distribution {
 public:
  static constexpr About about{"triangular", "A density that rises in a line to the mode, and falls in one after it."};
  static constexpr std::array parameters{Parameter::number("lower", "The least value."),
                                         Parameter::number("mode", "The most likely value."),
                                         Parameter::number("upper", "The greatest value.")};

  explicit Triangular(const Arguments& arguments) : ends_(arguments), mode_(ends_.mode(arguments)) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&](Complex at) {
      if (ends_.width() == 0) return at * mode_;
      return ends_.end_term(at) + seen_from(at.real() > 0).cgf(Interval::inward(at) * ends_.width());
    });
  }

  [[nodiscard]] Facts facts() const override {
    if (ends_.width() == 0) return constant_facts(mode_);
    const double a = mode_ - ends_.lower, b = ends_.upper - mode_, variance = (a * a + a * b + b * b) / 18;
    return {.cumulants = {mean(), variance, (b - a) * (2 * a + b) * (a + 2 * b) / 270, -0.6 * square(variance)},
            .lower = ends_.lower,
            .upper = ends_.upper,
            .strip_lower = -infinity,
            .strip_upper = infinity,
            .noise = 2e-15,
            .bias = 8 * epsilon,
            .cost = 150};
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    if (ends_.width() == 0) return {};
    const double angle = std::abs(omega) * ends_.width();
    if (angle == 0) return 0;
    const double bound = seen_from(theta > 0).log_envelope(-std::abs(theta) * ends_.width(), angle);
    return std::fmin(0.0, bound * (1 - 8 * epsilon) + 8 * epsilon);
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    if (mode_ == ends_.lower || mode_ == ends_.upper) return {};
    return Composition{.form = Composition::Form::piecewise, .atoms = {{mode_, 0}}};
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    if (ends_.width() == 0) return constant_answer(question, x, mode_);
    if (question == Question::pdf && x == mode_) return within(2 / ends_.width(), 2 * epsilon);
    if (x <= ends_.lower || x >= ends_.upper) {
      auto answer = answer_outside(question, x, x >= ends_.upper, mean());
      // The mean is rounded on the scale of the width.
      if (answer && answer->error > 0) answer->error += epsilon * ends_.width();
      return answer;
    }
    const Side below = side(x, false), above = side(x, true), near = x < mode_ ? below : above;
    const auto log_tail = [&](const Side& own, const Side& other) {
      if (own.past_mode > 0 || own.tail().value > 1e-100) return log_probability(own.tail(), other.tail());
      return within(2 * std::log(own.from_end) - std::log(own.rise) - std::log(own.width), 8 * epsilon);
    };
    switch (question) {
      case Question::cdf:
        return below.tail();
      case Question::sf:
        return above.tail();
      case Question::log_cdf:
        return log_tail(below, above);
      case Question::log_sf:
        return log_tail(above, below);
      case Question::deficit:
        return below.overshoot();
      case Question::excess:
        return above.overshoot();
      case Question::pdf:
        return within(2 * (near.from_end / near.rise) / near.width, 4 * epsilon);
      case Question::pmf:
        return Estimate{};
      default:
        return {};
    }
  }

  /// The smaller and the larger of two uniform variables, weighted, make a triangle.
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) {
      double sum = n * ends_.lower;
      for (auto left = one_at_a_time(ends_.width() > 0 ? n : 0); left > 0; --left) {
        const double u = random.uniform(), v = random.uniform();
        sum += (ends_.upper - mode_) * std::min(u, v) + (mode_ - ends_.lower) * std::max(u, v);
      }
      return sum;
    });
    return true;
  }

 private:
  /// A point inside the support, measured from one end. No formula takes a difference that could cancel.
  struct Side {
    double from_end, past_mode, rise, fall, width;

    [[nodiscard]] Estimate tail() const {
      return within(past_mode <= 0 ? (from_end / rise) * (from_end / width)
                                   : std::min((rise + past_mode * (2 - past_mode / fall)) / width, 1.0),
                    6 * epsilon);
    }
    [[nodiscard]] Estimate overshoot() const {
      if (past_mode <= 0) return within(tail().value * from_end / 3, 8 * epsilon);
      return within((rise * (rise / 3 + past_mode) + square(past_mode) * (1 - past_mode / (3 * fall))) / width,
                    8 * epsilon);
    }
  };

  [[nodiscard]] Side side(double x, bool upper) const {
    const double a = mode_ - ends_.lower, b = ends_.upper - mode_;
    return upper ? Side{ends_.upper - x, mode_ - x, b, a, ends_.width()}
                 : Side{x - ends_.lower, x - mode_, a, b, ends_.width()};
  }

  [[nodiscard]] UnitTriangle seen_from(bool upper) const {
    const Side whole = side(mode_, upper);
    return {whole.rise / whole.width, whole.fall / whole.width};
  }

  [[nodiscard]] double mean() const { return mode_ + ((ends_.upper - mode_) - (mode_ - ends_.lower)) / 3; }

  Interval ends_;
  double mode_;
};

}  // namespace

tt_plugin triangular() { return plugin<Triangular>(); }

}  // namespace tailtrain::builtin
