#include <tailtrain/plugin.hpp>

#include "blocks/thinned_sum.hpp"
#include "support/binomial_law.hpp"
#include "support/sampling.hpp"
#include "support/thinned.hpp"

namespace tailtrain::builtin {
namespace {

class Bernoulli final : public Distribution {
 public:
  static constexpr About about{"bernoulli", "1 if an event happens and 0 if not: a loan's default, a unit's outage."};
  static constexpr std::array parameters{
      Parameter::number("p", "The probability of the event.").event(),
      Parameter::nested("severity", "What the event costs in place of 1, such as a random LGD.").optional()};

  /// For rows with a severity.
  class Block final : public tailtrain::Block {
   public:
    explicit Block(const Rows<Bernoulli>& rows) : rows_(rows) {
      const Thinned* first = first_loss();
      if (first == nullptr || !ThinnedSum::suits(first->severity().facts(), rows.laws.size())) return;
      for (const Bernoulli& law : rows.laws) {
        if (law.loss_) law.loss_->join_series();
      }
    }

    void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
      const auto& losses = losses_.get([&] { return gather_losses(); });
      return losses ? map_each(z, out, *losses) : rows_.cgf(z, out);
    }

   private:
    /// The rows of a block have one severity between them, or none.
    [[nodiscard]] const Thinned* first_loss() const {
      const auto first = std::ranges::find_if(rows_.laws, [](const Bernoulli& law) { return law.p_ > 0; });
      return first == rows_.laws.end() ? nullptr : first->loss_.get();
    }

    [[nodiscard]] std::unique_ptr<ThinnedSum> gather_losses() const {
      const Thinned* first = first_loss();
      if (first == nullptr) return nullptr;
      std::vector<SeriesRow> rows(rows_.laws.size());
      for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = {rows_.weights[i], rows_.counts[i], rows_.laws[i].p_};
      return ThinnedSum::make(first->severity(), std::move(rows));
    }

    Rows<Bernoulli> rows_;
    Lazy<std::unique_ptr<ThinnedSum>> losses_;
  };

  static std::unique_ptr<ColumnBlock> from_columns(const Arguments& arguments, std::span<const double> weights,
                                                   std::span<const double> counts) {
    return std::make_unique<EventBlock>(Events::Form::trials, arguments.column("p"), binomial_facts(1, 0.5), weights,
                                        counts);
  }

  explicit Bernoulli(const Arguments& arguments) : p_(arguments.number("p")) {
    if (p_ > 0 && arguments.has("severity")) loss_ = std::make_unique<Thinned>(p_, arguments.nested("severity"));
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (loss_) return loss_->cgf(z, out);
    map_each(z, out, [&](Complex at) { return log_thinned(p_, at); });
  }

  [[nodiscard]] Facts facts() const override { return loss_ ? loss_->facts() : binomial_facts(1, p_); }

  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    return loss_ && loss_->atomic_cgf(z, out);
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    return loss_ ? loss_->log_envelope(theta, omega) : std::nullopt;
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override {
    if (loss_) return loss_->atoms(out, copies);
    push_trial_atoms(p_, out);
    return true;
  }

  [[nodiscard]] bool jumps(Sink<Atom> out) const override { return loss_ && loss_->jumps(out); }
  [[nodiscard]] bool amounts(Sink<Amount> out) const override { return loss_ && loss_->amounts(out); }

  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const override {
    return loss_ && loss_->exponential_sum(theta, out);
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    return loss_ ? loss_->closed_form(question, x) : std::nullopt;
  }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    if (!loss_) return {};
    return Composition{Composition::Form::mixture, {{loss_->severity().object(), p_}}, {{0, 1 - p_}}};
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    if (loss_) return loss_->sample(random, copies, out);
    map_each(copies, out, [&](double n) {
      return n == 1 ? static_cast<double>(random.uniform() < p_) : draw_binomial(random, n, p_);
    });
    return true;
  }

 private:
  double p_;
  std::unique_ptr<const Thinned> loss_;
};

}  // namespace

tt_plugin bernoulli() { return plugin<Bernoulli>(); }

}  // namespace tailtrain::builtin
