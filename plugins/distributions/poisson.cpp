#include <tailtrain/plugin.hpp>

#include "blocks/series_sum.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

class Poisson final : public Distribution {
 public:
  static constexpr About about{"poisson", "The number of events that come independently at a steady rate."};
  static constexpr std::array parameters{Parameter::number("mean", "The expected number of events.").at_least(0)};

  static std::unique_ptr<ColumnBlock> from_columns(const Arguments& arguments, std::span<const double> weights,
                                                   std::span<const double> counts) {
    return std::make_unique<EventBlock>(Events::Form::poisson_counts, arguments.column("mean"), facts_of(1), weights,
                                        counts);
  }

  explicit Poisson(const Arguments& arguments) : mean_(arguments.number("mean")) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&, &row = poisson_family().row](Complex at) { return row({1, mean_}, at); });
  }

  [[nodiscard]] Facts facts() const override { return facts_of(mean_); }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] bool jumps(Sink<Atom> out) const override {
    if (mean_ > 0) out.push({1, mean_});
    return true;
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) { return draw_poisson(random, n * mean_); });
    return true;
  }

 private:
  static Facts facts_of(double mean) {
    if (mean == 0) return constant_facts(0);
    return {.cumulants = {mean, mean, mean, mean},
            .lower = 0,
            .strip_lower = -infinity,
            .strip_upper = infinity,
            .atom_mass = 1,
            .cost = 4};
  }

  double mean_;
};

}  // namespace

tt_plugin poisson() { return plugin<Poisson>(); }

}  // namespace tailtrain::builtin
