#include <tailtrain/plugin.hpp>

#include "blocks/series_sum.hpp"
#include "support/binomial_law.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

class Binomial final : public Distribution {
 public:
  static constexpr About about{"binomial", "The number of successes in n independent trials."};
  static constexpr std::array parameters{Parameter::integer("n", "The number of trials.").at_least(0).at_most(1e15),
                                         Parameter::number("p", "The probability of each success.").probability()};
  using Block = SeriesBlock<Binomial>;

  explicit Binomial(const Arguments& arguments)
      : trials_(arguments.number("n")), p_(trials_ == 0 ? 0 : arguments.number("p")) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&](Complex at) { return trials_ * log_thinned(p_, at); });
  }

  [[nodiscard]] Facts facts() const override { return binomial_facts(trials_, p_); }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override {
    push_trial_atoms(p_, out);
    copies = std::max(1.0, trials_);
    return true;
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) { return draw_binomial(random, n * trials_, p_); });
    return true;
  }

  static const SeriesFamily& family() { return bernoulli_family(); }
  [[nodiscard]] std::optional<SeriesRow> series_row() const { return SeriesRow{1, trials_, p_}; }

 private:
  double trials_, p_;
};

}  // namespace

tt_plugin binomial() { return plugin<Binomial>(); }

}  // namespace tailtrain::builtin
