#include <tailtrain/plugin.hpp>

#include "support/checks.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

class Normal final : public Distribution {
 public:
  static constexpr About about{"normal", "The Gaussian law."};
  static constexpr std::array parameters{Parameter::number("mean", "Its centre."),
                                         Parameter::number("sd", "Standard deviation.").at_least(0)};

  /// A sum of normal rows is one normal law.
  class Block final : public tailtrain::Block {
   public:
    explicit Block(const Rows<Normal>& rows) {
      CompensatedSum mean;
      CompensatedSum variance;
      double unit = std::numeric_limits<double>::min();
      const auto spread = [&](std::size_t i) { return std::abs(rows.weights[i]) * rows.laws[i].sd_; };
      for (std::size_t i = 0; i < rows.laws.size(); ++i) unit = std::max(unit, spread(i));
      for (std::size_t i = 0; i < rows.laws.size(); ++i) {
        mean.add(rows.counts[i] * rows.weights[i] * rows.laws[i].mean_);
        variance.add(rows.counts[i] * square(spread(i) / unit));
      }
      mean_ = mean.value();
      sd_ = unit * std::sqrt(variance.value());
    }
    void cgf(std::span<const Complex> z, std::span<Complex> out) const override { evaluate(mean_, sd_, z, out); }

   private:
    double mean_, sd_;
  };

  explicit Normal(const Arguments& arguments)
      : mean_(arguments.number("mean")), sd_(checked_scale("sd", arguments.number("sd"))) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override { evaluate(mean_, sd_, z, out); }

  [[nodiscard]] Facts facts() const override {
    if (sd_ == 0) return constant_facts(mean_);
    return {.cumulants = {mean_, square(sd_), 0, 0}, .strip_lower = -infinity, .strip_upper = infinity, .cost = 1};
  }

  [[nodiscard]] std::optional<double> log_envelope(double /*theta*/, double omega) const override {
    if (sd_ == 0) return {};
    return -square(sd_ * omega) / 2;
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    if (sd_ == 0) return constant_answer(question, x, mean_);
    const double t = (x - mean_) / sd_;
    if (std::isinf(t * t)) return answer_outside(question, x, t > 0, mean_);
    return in_units(question, standard_normal_answer(question, t, epsilon * std::abs(t)), sd_);
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) { return n * mean_ + std::sqrt(n) * sd_ * draw_normal(random); });
    return true;
  }

 private:
  static void evaluate(double mean, double sd, std::span<const Complex> z, std::span<Complex> out) {
    map_each(z, out, [&](Complex at) {
      const Complex t = at * sd;
      return at * mean + Complex((t.real() - t.imag()) * (t.real() + t.imag()) / 2, t.real() * t.imag());
    });
  }

  double mean_, sd_;
};

}  // namespace

tt_plugin normal() { return plugin<Normal>(); }

}  // namespace tailtrain::builtin
