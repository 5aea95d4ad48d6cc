/// The rules of filters, builders, truncators and post-processors.
#include "plugin/stages.hpp"

#include <numbers>
#include <tailtrain/tensor/algebra.hpp>

#include "check/checklist.hpp"
#include "check/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

constexpr std::uint64_t known_points = std::uint64_t{1} << checked_bits;

/// Like a CF, and of rank 3. The last term is small enough for a truncator to drop.
constexpr std::array<Term, 3> known_terms{{{0.6, {-0.01, 0.03}}, {0.4, {-0.02, -0.07}}, {1e-6, {-0.005, 0.2}}}};

struct KnownSource final : Source {
  static Complex at(double k) {
    Complex sum;
    for (const Term& term : known_terms) sum += term.coefficient * std::exp(term.rate * k);
    return sum;
  }
  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    std::transform(k.begin(), k.end(), values.begin(), at);
    std::fill(slack.begin(), slack.end(), checked_slack);
  }
  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override {
    for (const Term& term : known_terms) out.push(term);
    return true;
  }
};

/// The exponential law of mean 1. With `rough`, each answer uses up the error that it is allowed.
struct KnownResult final : Result {
  explicit KnownResult(bool rough_answers) : rough(rough_answers) {}

  static double exact(Question question, double x) {
    const double tail = std::exp(-std::max(x, 0.0));
    switch (question) {
      case Question::cdf:
        return 1 - tail;
      case Question::sf:
        return tail;
      case Question::pmf:
        return 0;
      case Question::pdf:
        return x < 0 ? 0 : tail;
      case Question::log_cdf:
        return std::log1p(-tail);
      case Question::log_sf:
        return std::log(tail);
      case Question::excess:
        return tail - std::min(x, 0.0);
      case Question::deficit:
        return std::max(x, 0.0) - 1 + tail;
      case Question::quantile:
        return -std::log1p(-x);
      case Question::upper_quantile:
        return -std::log(x);
    }
    return unknown;
  }
  [[nodiscard]] Estimate blur(double value, double error) const {
    if (!rough || !std::isfinite(value)) return {value, 0};
    return {value + 0.99 * error, error};
  }
  [[nodiscard]] Estimate ask(Question question, double x, Accuracy accuracy) const override {
    return blur(exact(question, x), accuracy.allowed(exact(question, x)));
  }
  [[nodiscard]] Estimate ask_largest_event(Question question, double x, Accuracy accuracy) const override {
    return ask(question, x, accuracy);
  }
  [[nodiscard]] Support support() const override { return {0, infinity, 0}; }
  [[nodiscard]] Estimate cumulant(int order) const override { return blur(std::tgamma(order), 1e-9); }
  [[nodiscard]] std::vector<Finding> var_contributions(double level, const std::string& /*by*/,
                                                       double tolerance) const override {
    return {{ask(Question::quantile, level, {tolerance}), "whole"}};
  }
  [[nodiscard]] std::vector<Finding> contributions(double level, const std::string& /*by*/,
                                                   double tolerance) const override {
    return {{blur(1 - std::log1p(-level), tolerance), "all"}};
  }

  bool rough;
};

void expect_refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& problem) {
    if (problem.fault() == Fault::over_limit || problem.fault() == Fault::not_converged) return;
    throw;
  }
  expect(false, "it returned a train where rank 1 was allowed and rank 2 was needed");
}

void check_filter(const Filter& filter, Checklist& checklist) {
  checklist.rule("is 1 at 0", [&] { expect(std::abs(filter(0) - 1) <= stage_rounding, "it is {}", filter(0)); });
  checklist.rule("amplifies no frequency", [&] {
    for (std::uint64_t k = 0; k <= known_points; ++k) {
      const double eta = static_cast<double>(k) / known_points;
      expect(std::abs(filter(eta)) <= 1 + stage_rounding, "it is {} at {}", filter(eta), eta);
    }
  });
}

void check_builder(const Builder& builder, Checklist& checklist) {
  checklist.rule("stays within the slack at every index", [&] {
    const Train train = builder.build(KnownSource(), {checked_bits, ample_rank, ample_samples});
    for (std::uint64_t k = 0; k < known_points; ++k) {
      const double gap = std::abs(tensor::evaluate(train, k) - KnownSource::at(static_cast<double>(k)));
      expect(gap <= checked_slack, "it is off by {:.3g} at {}, with a slack of {}", gap, k, checked_slack);
    }
  });
  checklist.rule("reports the rank cap", [&] {
    expect_refusal([&] { static_cast<void>(builder.build(KnownSource(), {checked_bits, 1, ample_samples})); });
  });
}

/// The exponential law of mean 1.
struct KnownTails final : Tails {
  [[nodiscard]] Estimate tail(bool upper, double x) const override {
    return {KnownResult::exact(upper ? Question::sf : Question::cdf, x), 2 * std::numeric_limits<double>::epsilon()};
  }
};

void check_grid_builder(const GridBuilder& builder, Checklist& checklist) {
  checklist.rule("keeps the mean of each cell", [&] {
    const double step = 1.0 / 64, end = step * known_points;
    std::vector<double> masses(known_points + 1);
    const GridRequest request{0, infinity, std::numbers::ln2, 1, 0, end, 0, step, checked_slack, 0, 0};
    const double doubt = builder.build(KnownTails(), request, masses);
    double above = 0;
    for (std::size_t node = known_points; node > 0; --node) {
      above += masses[node];
      const double from = step * static_cast<double>(node - 1), mean = std::exp(-from) * -std::expm1(-step) / step;
      const double gap = std::abs(above + std::exp(-end) - mean);
      expect(gap <= checked_slack + doubt, "its tail is off by {:.3g} at {}, with a slack of {}", gap, from,
             checked_slack);
    }
  });
}

void check_truncator(const Truncator& truncator, Checklist& checklist) {
  Train train = tensor::exponential(checked_bits, known_terms[0]);
  for (const Term& term : std::span(known_terms).subspan(1))
    train = tensor::add(train, tensor::exponential(checked_bits, term));
  const Truncation rule{checked_truncation, ample_rank};
  const auto within = [&](const Truncated& result, int power) {
    double squares = 0;
    for (std::uint64_t k = 0; k < known_points; ++k) {
      squares +=
          std::norm(tensor::evaluate(result.train, k) - std::pow(KnownSource::at(static_cast<double>(k)), power));
    }
    const double gap = std::sqrt(squares);
    expect(gap <= rule.tolerance, "it dropped {:.3g} where {} was allowed", gap, rule.tolerance);
    expect(gap <= discarded_margin * result.discarded + stage_rounding, "it dropped {:.3g} but reports {:.3g}", gap,
           result.discarded);
  };
  checklist.rule("truncates within the tolerance", [&] { within(truncator.truncate(train, rule), 1); });
  checklist.rule("multiplies within the tolerance", [&] { within(truncator.multiply(train, train, rule), 2); });
  checklist.rule("reports the rank cap", [&] {
    expect_refusal([&] { static_cast<void>(truncator.truncate(train, {rule.tolerance, 1})); });
  });
}

void check_measure(const Measure& measure, Checklist& checklist) {
  checklist.rule("reports an error that covers the errors it was given", [&] {
    for (const double point : checked_levels) {
      const double at = measure.points == Points::none ? unknown : point;
      const std::vector<Finding> exact = measure.processor->measure(KnownResult(false), at, checked_measure_tolerance);
      const std::vector<Finding> rough = measure.processor->measure(KnownResult(true), at, checked_measure_tolerance);
      expect(!exact.empty() && exact.size() == rough.size(), "it finds nothing, or a number of things that varies");
      for (std::size_t i = 0; i < exact.size(); ++i) {
        const double moved = std::abs(rough[i].estimate.value - exact[i].estimate.value);
        expect(!(moved > rough[i].estimate.error + exact[i].estimate.error),
               "at {} it moved by {:.3g} but reports {:.3g}", point, moved, rough[i].estimate.error);
      }
    }
  });
}

}  // namespace

void check_stage(const Plugin& plugin, const Spec& spec, Checklist& checklist) {
  if (plugin.kind == Kind::filter) check_filter(*make_filter(plugin, spec), checklist);
  if (plugin.builds_grids) return check_grid_builder(*make_grid_builder(plugin, spec), checklist);
  if (plugin.kind == Kind::builder) check_builder(*make_builder(plugin, spec), checklist);
  if (plugin.kind == Kind::truncator) check_truncator(*make_truncator(plugin, spec), checklist);
  if (plugin.kind == Kind::post_processor) check_measure(make_measure(plugin, spec), checklist);
}

}  // namespace tailtrain
