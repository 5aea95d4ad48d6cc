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
  using Block = SeriesBlock<Poisson>;

  explicit Poisson(const Arguments& arguments) : mean_(arguments.number("mean")) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&, &row = family().row](Complex at) { return row({1, mean_}, at); });
  }

  [[nodiscard]] Facts facts() const override {
    if (mean_ == 0) return constant_facts(0);
    return {.cumulants = {mean_, mean_, mean_, mean_},
            .lower = 0,
            .strip_lower = -infinity,
            .strip_upper = infinity,
            .atom_mass = 1,
            .cost = 4};
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] bool jumps(Sink<Atom> out) const override {
    if (mean_ > 0) out.push({1, mean_});
    return true;
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) { return draw_poisson(random, n * mean_); });
    return true;
  }

  static const SeriesFamily& family() { return poisson_family(); }
  [[nodiscard]] std::optional<SeriesRow> series_row() const { return SeriesRow{1, mean_}; }

 private:
  double mean_;
};

}  // namespace

tt_plugin poisson() { return plugin<Poisson>(); }

}  // namespace tailtrain::builtin
