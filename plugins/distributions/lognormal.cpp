#include <tailtrain/plugin.hpp>

#include "kernels/kernels.hpp"
#include "lognormal/envelope.hpp"
#include "lognormal/gubner.hpp"
#include "lognormal/parameters.hpp"
#include "lognormal/saddle.hpp"
#include "lognormal/sum.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// Nanoseconds for one argument: of a row in a pool, of one in a table, and of what the rows of either share.
constexpr double pooled_cost = 8, tabled_cost = 50, argument_cost = 400;
/// So many rows repay the table of envelopes. More copies of one would multiply what that table takes for 0.
constexpr std::size_t fewest_rows_sharing = 16;
constexpr double most_copies_sharing = 1e4;

class Lognormal final : public Distribution {
 public:
  static constexpr About about{"lognormal", "A variable whose logarithm is normal. Give one pair of parameters."};
  static constexpr std::array parameters{
      Parameter::number("mu", "The mean of log X.").optional(),
      Parameter::number("sigma", "The standard deviation of log X.").at_least(0).optional(),
      Parameter::number("mean", "The mean of X.").at_least(0).optional(),
      Parameter::number("sd", "The standard deviation of X.").at_least(0).optional(),
      Parameter::number("mu_db", "The mean of 10 log10 X, in decibels.").optional(),
      Parameter::number("sigma_db", "The standard deviation of 10 log10 X, in decibels.").at_least(0).optional(),
      Parameter::integer("gubner_nodes", "Use Gubner's less accurate CF with this many nodes; the paper has 45.")
          .at_least(2)
          .at_most(200)
          .optional()};

  class Block final : public tailtrain::Block {
   public:
    explicit Block(const Rows<Lognormal>& rows) : rows_(rows) {
      const auto panel = [&](std::size_t i) { return LognormalPool::panel_of(rows.laws[i].shape_.sigma); };
      const auto side = [&](std::size_t i) { return rows.weights[i] < 0 ? 1 : 0; };
      std::array<std::array<std::size_t, LognormalPool::sigma_panels + 1>, 2> alike{};
      for (std::size_t i = 0; i < rows.laws.size(); ++i) ++alike[side(i)][panel(i)];
      for (std::size_t i = 0; i < rows.laws.size(); ++i) {
        const bool pooled =
            panel(i) < LognormalPool::sigma_panels && alike[side(i)][panel(i)] >= LognormalPool::fewest_rows;
        rows.laws[i].shared_cost_ =
            (pooled ? pooled_cost : tabled_cost) + argument_cost / static_cast<double>(rows.laws.size());
        rows.laws[i].shares_envelope_ =
            rows.laws.size() >= fewest_rows_sharing && rows.counts[i] <= most_copies_sharing;
      }
    }

    void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
      const auto& sum = sum_.get([&] { return gather(); });
      return sum ? sum->cgf(z, out) : rows_.cgf(z, out);
    }

   private:
    [[nodiscard]] std::unique_ptr<LognormalSum> gather() const {
      std::vector<LognormalRow> rows(rows_.laws.size());
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const Lognormal& law = rows_.laws[i];
        if (law.gubner_) return nullptr;
        rows[i] = {law.shape_.median * rows_.weights[i], law.shape_.sigma, rows_.counts[i]};
      }
      return std::make_unique<LognormalSum>(rows);
    }

    Rows<Lognormal> rows_;
    Lazy<std::unique_ptr<LognormalSum>> sum_;
  };

  explicit Lognormal(const Arguments& arguments) : shape_(arguments) {
    const double nodes = arguments.number("gubner_nodes");
    if (std::isnan(nodes) || shape_.sigma == 0) return;
    gubner_ = std::make_unique<GubnerRule>(shape_.median, shape_.sigma, static_cast<int>(nodes));
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (gubner_) return map_each(z, out, [&](Complex at) { return complex_log(gubner_->cf(at.imag())); });
    LognormalSum(std::array{LognormalRow{shape_.median, shape_.sigma, 1}}).cgf(z, out);
  }

  [[nodiscard]] Facts facts() const override {
    if (shape_.sigma == 0) return constant_facts(shape_.median);
    const double e = std::expm1(square(shape_.sigma));
    const double m = shape_.mean;
    const double variance = m * (m * e);
    return {
        .cumulants = {m, variance, variance * (m * e) * (e + 3), square(variance) * e * (16 + e * (15 + e * (6 + e)))},
        .lower = 0,
        .strip_lower = gubner_ ? 0 : -infinity,
        // The mean comes from nodes sigma deviations out, where the density's exponent is rounded.
        .noise = (12 + square(shape_.sigma)) * epsilon,
        .bias = gubner_ ? gubner_->error() : 0,
        .cost = gubner_ || shape_.sigma < LognormalTable::least_sigma(LognormalTable::finest) ? 700.0 : shared_cost_};
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    if (shape_.sigma == 0) return {};
    const auto tabled = shares_envelope_ ? tabled_log_envelope(shape_, theta, omega) : std::nullopt;
    return tabled ? *tabled : lognormal_log_envelope(shape_, theta, omega);
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const override {
    if (shape_.sigma == 0 || theta > 0 || (gubner_ && theta != 0)) return false;
    if (gubner_) {
      for (const Term& term : gubner_->terms()) out.push(term);
    } else {
      push_lognormal_terms(shape_.median, shape_.sigma, theta, out);
    }
    return true;
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    const double median = shape_.median, sigma = shape_.sigma;
    if (sigma == 0) return constant_answer(question, x, median);
    if (x <= 0 || std::isinf(x)) return answer_outside(question, x, x > 0, shape_.mean);
    const double t = (std::isnormal(x / median) ? std::log(x / median) : std::log(x) - std::log(median)) / sigma;
    const double t_error = epsilon * (3 * std::abs(t) + 2 / sigma + sigma);
    if (question != Question::excess && question != Question::deficit) {
      const auto answer = standard_normal_answer(question, t, t_error);
      return question == Question::pdf ? in_units(question, in_units(question, answer, sigma), x) : answer;
    }
    // E[X; X > x] = mean P(N > t - sigma)
    const double side = question == Question::excess ? 1 : -1;
    const auto beyond = [&](double at) {
      return standard_normal_answer(Question::sf, side * at, t_error).value_or(Estimate{});
    };
    Estimate tilted = beyond(t - sigma);
    tilted.error += tilted.value * epsilon * (2 + square(sigma));  // The rounding of the mean.
    return combine(side * shape_.mean, tilted, -side * x, beyond(t));
  }

  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const override {
    const double median = shape_.median, sigma = shape_.sigma;
    if (sigma == 0) return false;
    const double level = -std::log(sigma * median * std::sqrt(2 * pi));
    kernels().densities({.centre = median, .level = level, .power = -1, .bend = -0.5 / square(sigma)}, x, out);
    return true;
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) {
      if (shape_.sigma == 0) return n * shape_.median;
      double sum = 0;
      for (auto i = one_at_a_time(n); i > 0; --i) sum += std::exp(shape_.sigma * draw_normal(random));
      return sum * shape_.median;
    });
    return true;
  }

 private:
  LognormalShape shape_;
  std::unique_ptr<const GubnerRule> gubner_;
  /// These follow from the other rows of its block.
  mutable double shared_cost_ = tabled_cost + argument_cost;
  mutable bool shares_envelope_ = false;
};

}  // namespace

tt_plugin lognormal() { return plugin<Lognormal>(); }

}  // namespace tailtrain::builtin
