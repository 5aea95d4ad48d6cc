#include "support/finite_law.hpp"

#include <tailtrain/sdk/fork.hpp>

#include "blocks/series_sum.hpp"
#include "support/checks.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// The log of a term's share of the largest, under which it is far below rounding.
constexpr double log_faint = -60;

/// In order of value, each value once, with masses that are positive and add up to 1.
std::vector<Atom> merge_given_atoms(std::span<const double> values, std::span<const double> weights) {
  std::vector<Atom> given;
  CompensatedSum total;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (weights[i] > 0) given.push_back({values[i], weights[i]});
    total.add(weights[i]);
  }
  if (given.empty()) throw Error(Fault::bad_input, "values is empty. List at least one value.");
  std::stable_sort(given.begin(), given.end(), [](const Atom& a, const Atom& b) { return a.value < b.value; });
  std::vector<Atom> merged;
  for (const Atom& atom : given) {
    if (merged.empty() || merged.back().value != atom.value) merged.push_back({atom.value, 0});
    merged.back().mass += atom.mass;
  }
  for (Atom& atom : merged) atom.mass /= total.value();
  return merged;
}

Facts facts_of_atoms(std::span<const Atom> atoms) {
  Facts facts = constant_facts(atoms.front().value);
  if (atoms.size() == 1) return facts;
  facts.upper = atoms.back().value;
  checked_scale("the range of values", facts.upper - facts.lower);
  const auto moment = [&](double centre, int order) {
    CompensatedSum sum;
    for (const Atom& atom : atoms) sum.add(atom.mass * std::pow(atom.value - centre, order));
    return sum.value();
  };
  const double mean = std::clamp(moment(0, 1), facts.lower, facts.upper);
  const double variance = moment(mean, 2);
  facts.cumulants = {mean, variance, moment(mean, 3), moment(mean, 4) - 3 * square(variance)};
  facts.noise = 2e-15;
  facts.bias = 4 * epsilon;
  facts.cost = 100 + 6 * static_cast<double>(atoms.size());
  return facts;
}

std::vector<SeriesRow> rows_of_atoms(std::span<const Atom> atoms) {
  std::vector<SeriesRow> rows;
  for (const Atom& atom : atoms) {
    if (atom.value != 0) rows.push_back({atom.value, atom.mass});
  }
  return rows;
}

}  // namespace

class FiniteLaw::Table {
 public:
  Table(std::vector<double> values, std::vector<double> weights)
      : atoms(merge_given_atoms(values, weights)),
        facts(facts_of_atoms(atoms)),
        values_(std::move(values)),
        weights_(std::move(weights)),
        change_(poisson_family(), rows_of_atoms(atoms)),
        from_here_(atoms.size() + 1) {
    for (std::size_t i = atoms.size(); i-- > 0;) from_here_[i] = from_here_[i + 1] + atoms[i].mass;
    const auto faint =
        std::ranges::count_if(atoms, [least = std::exp(log_faint)](Atom one) { return one.mass < least; });
    if (2 * static_cast<std::size_t>(faint) <= atoms.size()) return;
    log_masses_.resize(atoms.size());
    std::ranges::transform(atoms, log_masses_.begin(), [](Atom one) { return std::log(one.mass); });
  }

  [[nodiscard]] bool is_made_of(const std::vector<double>& values, const std::vector<double>& weights) const {
    return values == values_ && weights == weights_;
  }

  [[nodiscard]] Complex cgf(Complex z) const {
    const auto [end, mass_at_end] = z.real() > 0 ? atoms.back() : atoms.front();
    // A compound law passes its count an infinity where the transform of a claim is 0 or overflows.
    if (std::isinf(z.real())) return end == 0 ? std::log(mass_at_end) : z.real() * end;
    if (atoms.size() == 1) return z * end;
    // By Jensen's inequality E exp(Re z X) is then at least 1 / e, so 1 + E expm1(z X) loses nothing beside it.
    if (z.real() * facts.cumulants[0] >= -1 && z.real() * end <= largest_exponent) {
      const Complex farthest = z * std::max(-facts.lower, facts.upper);
      const bool fits_kernel =
          std::abs(farthest.real()) <= kernel_real_limit && std::abs(farthest.imag()) <= kernel_phase_limit;
      return complex_log1p(fits_kernel || log_masses_.empty() ? change_(z) : change_of_those_that_weigh(z));
    }
    ComplexSum sum;
    for (const Atom& atom : atoms) sum.add(atom.mass * complex_exp(z * (atom.value - end)));
    return z * end + complex_log(sum.value());
  }

  double draw_sum(Random& random, double copies) const {
    constexpr double draws_for_one_binomial = 4;
    double sum = 0;
    if (copies <= draws_for_one_binomial * static_cast<double>(atoms.size())) {
      for (std::size_t i = 0; i < static_cast<std::size_t>(copies); ++i) {
        const double u = random.uniform() * from_here_[0];
        const auto after = std::partition_point(from_here_.begin(), from_here_.end(), [&](double m) { return m >= u; });
        sum += atoms[after - from_here_.begin() - 1].value;
      }
      return sum;
    }
    for (std::size_t i = 0; i < atoms.size() && copies > 0; ++i) {
      const double here = draw_binomial(random, copies, atoms[i].mass / from_here_[i]);
      sum += here * atoms[i].value;
      copies -= here;
    }
    return sum;
  }

  const std::vector<Atom> atoms;
  const Facts facts;

 private:
  /// One by one, where the vector kernel does not reach.
  [[nodiscard]] Complex change_of_those_that_weigh(Complex z) const {
    const auto log_size = [&](std::size_t i) { return log_masses_[i] + std::max(z.real() * atoms[i].value, 0.0); };
    double top = -infinity;
    for (std::size_t i = 0; i < atoms.size(); ++i) top = atoms[i].value == 0 ? top : std::max(top, log_size(i));
    ComplexSum sum;
    for (std::size_t i = 0; i < atoms.size(); ++i) {
      if (log_size(i) > top + log_faint) sum.add(atoms[i].mass * complex_expm1(z * atoms[i].value));
    }
    return sum.value();
  }

  std::vector<double> values_, weights_;
  /// Empty unless most atoms are faint, as in a list that runs on until it underflows.
  std::vector<double> log_masses_;
  /// E expm1(z X)
  SeriesSum change_;
  /// The mass of each atom and all later ones.
  std::vector<double> from_here_;
};

FiniteLaw::FiniteLaw(std::vector<double> values, std::vector<double> weights) {
  static forking::PerProcess<std::weak_ptr<const Table>> shared;
  const auto [lock, latest] = shared.lock();
  table_ = latest.lock();
  if (table_ && table_->is_made_of(values, weights)) return;
  table_ = std::make_shared<const Table>(std::move(values), std::move(weights));
  latest = table_;
}

void FiniteLaw::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  map_each(z, out, [&](Complex at) { return table_->cgf(at); });
}

Facts FiniteLaw::facts() const { return table_->facts; }

bool FiniteLaw::atoms(Sink<Atom> out, double& /*copies*/) const {
  for (const Atom& atom : table_->atoms) out.push(atom);
  return true;
}

bool FiniteLaw::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  map_each(copies, out, [&](double n) { return table_->draw_sum(random, n); });
  return true;
}

}  // namespace tailtrain::builtin
