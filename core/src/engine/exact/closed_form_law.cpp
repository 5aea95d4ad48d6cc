#include "base/numbers.hpp"
#include "engine/exact/exact.hpp"
#include "engine/exact/heuristics.hpp"

namespace tailtrain {
namespace {

Question mirrored(Question question) {
  constexpr std::array<std::array<Question, 2>, 3> pairs{
      {{Question::cdf, Question::sf}, {Question::log_cdf, Question::log_sf}, {Question::excess, Question::deficit}}};
  for (const auto& [one, other] : pairs) {
    if (question == one || question == other) return question == one ? other : one;
  }
  return question;
}

class ClosedFormLaw final : public Law {
 public:
  ClosedFormLaw(std::shared_ptr<const Batch> row, const Outline& outline, std::function<std::unique_ptr<Law>()> invert,
                Context& context)
      : row_(std::move(row)), outline_(outline), invert_(std::move(invert)), context_(context) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }

  /// Among atoms, the engine that has the tails finds a quantile with fewer grids than a search from outside.
  Estimate ask(Question question, double x, Accuracy accuracy) override {
    const bool level = question == Question::quantile || question == Question::upper_quantile;
    if (level && x > 0 && x < 1 && outline_.atom_mass > heuristics::few_events_atom_mass &&
        !row_->closed_form(0, Question::sf, outline_.centre / row_->weights()[0]))
      return inverted().ask(question, x, accuracy);
    return Law::ask(question, x, accuracy);
  }

  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    return inverted().tail_rule(x, accuracy, refinement);
  }

 private:
  Law& inverted() {
    if (!inverted_) inverted_ = invert_();
    return *inverted_;
  }

  [[nodiscard]] std::optional<Estimate> by_formula(Question question, double x) const {
    const double weight = row_->weights()[0];
    if (weight < 0) question = mirrored(question);
    const double y = x / weight;
    auto answer = row_->closed_form(0, question, y);
    if (!answer || !std::isfinite(answer->value)) return answer;
    if (outline_.atom_mass > 0 && weight != 1) {
      // The quotient may have moved the point across an atom, and a mirror moves an atom at the point to the other
      // side.
      if (question == Question::pmf) return {};
      const double slack =
          heuristics::weighted_atom_slack * numbers::epsilon * std::abs(y) + std::numeric_limits<double>::min();
      const auto left = row_->closed_form(0, question, y - slack), right = row_->closed_form(0, question, y + slack);
      answer->error += left && right ? std::abs(right->value - left->value) : infinity;
    } else if (std::fma(y, weight, -x) != 0) {
      // The quotient was rounded, which counts where the law is steep.
      const auto beside = row_->closed_form(0, question, y * (1 - numbers::epsilon));
      answer->error += beside ? std::abs(beside->value - answer->value) : 0;
    }
    const bool length = question == Question::excess || question == Question::deficit;
    const double factor = length ? std::abs(weight) : question == Question::pdf ? 1 / std::abs(weight) : 1;
    return Estimate{answer->value * factor, (answer->error + numbers::epsilon * std::abs(answer->value)) * factor};
  }

  /// What a CF that is less exact than rounding leaves in an answer, as where it rests on another law's solve.
  [[nodiscard]] double error_of_inversion(Question question) const {
    // Such a CF is made from the formulas, and knows no more than they do.
    if (row_->moment_errors().tail_is_cut != 0) return infinity;
    const double bias = row_->facts(0).bias;
    if (bias < heuristics::best_inversion.relative || question == Question::log_cdf || question == Question::log_sf)
      return 0;
    const bool length = question == Question::excess || question == Question::deficit;
    return 2 * bias * (length ? outline_.spread : question == Question::pdf ? 1 / outline_.spread : 1);
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    const Accuracy enough{std::max(accuracy.relative, heuristics::best_inversion.relative),
                          std::max(accuracy.absolute, heuristics::best_inversion.absolute)};
    const auto answer = by_formula(question, x);
    if (answer && !recorded_) {
      recorded_ = true;
      Summary summary;
      summary.engine = "exact";
      summary.reason = "the one component has a closed form";
      summary.bytes = sizeof(Outline);
      context_.record(std::move(summary));
    }
    if (answer && (enough.met_by(*answer) || answer->error <= error_of_inversion(question))) return *answer;
    const Estimate other = inverted().ask(question, x, accuracy);
    return answer && answer->error < other.error ? *answer : other;
  }

  bool is_even() override {
    return std::ranges::all_of(heuristics::mirrored_spreads, [&](double spreads) {
      const auto left = by_formula(Question::cdf, -spreads * outline_.spread);
      const auto right = by_formula(Question::sf, spreads * outline_.spread);
      return left && right && left->value == right->value;
    });
  }

  Estimate log_tail(Tail tail, double x, Accuracy accuracy) override {
    return evaluate(tail == Tail::lower ? Question::log_cdf : Question::log_sf, x, accuracy);
  }

  std::shared_ptr<const Batch> row_;
  Outline outline_;
  std::function<std::unique_ptr<Law>()> invert_;
  Context& context_;
  std::unique_ptr<Law> inverted_;
  bool recorded_ = false;
};

}  // namespace

std::unique_ptr<Law> make_closed_form_law(std::shared_ptr<const Batch> row, const Outline& outline,
                                          std::function<std::unique_ptr<Law>()> invert, Context& context) {
  return std::make_unique<ClosedFormLaw>(std::move(row), outline, std::move(invert), context);
}

}  // namespace tailtrain
