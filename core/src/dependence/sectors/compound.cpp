#include "dependence/sectors/compound.hpp"

#include "dependence/formulas.hpp"
#include "dependence/heuristics.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain::dependence {
namespace {

/// The steps of a loss that occurs at `rate`, in multiples of its weight.
bool add_amounts(const Batch& loss, double rate, std::vector<Amount>& out) {
  const Facts facts = loss.facts(0);
  std::vector<Atom> atoms;
  double copies = 1, origin = facts.atom_origin;
  const std::size_t first = out.size();
  if (facts.atom_mass == 1 && loss.atoms(0, atoms, copies) && !atoms.empty()) {
    origin = copies * atoms.front().value;
    for (const Atom atom : atoms)
      out.push_back({atom.value - atoms.front().value, copies * atom.mass * (1 - atom.mass)});
  } else if (atoms.clear(); facts.atom_mass == 1 && loss.jumps(0, atoms)) {
    origin = 0;
    for (const Atom jump : atoms) out.push_back({jump.value, jump.mass});
  } else if (!loss.amounts(0, out) && facts.atom_mass == 1) {
    return false;
  }
  // However many steps a loss takes, it can take no more than its own rate from the CF's log.
  double steps = 1;
  for (std::size_t i = first; i < out.size(); ++i) steps += out[i].intensity;
  for (std::size_t i = first; i < out.size(); ++i) out[i].intensity *= rate / steps;
  if (facts.atom_mass > 0) out.push_back({origin, rate * facts.atom_mass * std::exp(1 - steps)});
  const bool narrow = facts.cumulants[1] < facts.cumulants[0] * facts.cumulants[0];
  if (facts.atom_mass < 1 && narrow) out.push_back({facts.cumulants[0], rate * (1 - facts.atom_mass), 0});
  for (std::size_t i = first; i < out.size(); ++i) out[i].size *= loss.weights()[0];
  return true;
}

/// It draws no samples, since scenarios are drawn from the model's own rows.
class CompoundBatch final : public Batch {
 public:
  CompoundBatch(std::vector<Compound> laws, std::vector<double> weights, std::vector<double> counts)
      : laws_(std::move(laws)), weights_(std::move(weights)), counts_(std::move(counts)) {}

  [[nodiscard]] std::string name() const override { return "creditrisk-plus sector"; }
  [[nodiscard]] std::span<const double> weights() const override { return weights_; }
  [[nodiscard]] std::span<const double> counts() const override { return counts_; }
  [[nodiscard]] Origin origin(std::size_t row) const override { return laws_[row].origin(); }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    add_up_rows(*this, z, out, [&](std::size_t row, std::span<const Complex> scaled, std::span<Complex> one) {
      laws_[row].cgf(scaled, one, false);
    });
  }

  [[nodiscard]] Facts facts(std::size_t row) const override { return laws_[row].facts(); }
  [[nodiscard]] MomentErrors moment_errors() const override {
    MomentErrors most;
    for (const Compound& law : laws_) widen(most, law.moment_errors());
    return most;
  }
  [[nodiscard]] MomentErrors row_moment_errors(std::size_t row) const override { return laws_[row].moment_errors(); }
  void atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override {
    laws_[row].cgf(z, out, true);
  }
  [[nodiscard]] std::optional<double> log_envelope(std::size_t row, double theta, double omega) const override {
    return laws_[row].log_envelope(theta, omega);
  }
  [[nodiscard]] bool jumps(std::size_t row, std::vector<Atom>& out) const override { return laws_[row].jumps(out); }
  [[nodiscard]] bool amounts(std::size_t row, std::vector<Amount>& out) const override {
    return laws_[row].amounts(out);
  }
  [[nodiscard]] std::optional<RowComposition> composed_of(std::size_t row) const override {
    return laws_[row].composed_of();
  }

  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                    std::span<const double> new_weights,
                                                    std::span<const double> new_counts) const override {
    std::vector<Compound> laws;
    std::vector<double> weights, counts;
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      laws.push_back(laws_[chosen[i]]);
      weights.push_back(new_weights.empty() ? weights_[chosen[i]] : new_weights[i]);
      counts.push_back(new_counts.empty() ? counts_[chosen[i]] : new_counts[i]);
    }
    return std::make_shared<CompoundBatch>(std::move(laws), std::move(weights), std::move(counts));
  }

 private:
  std::vector<Compound> laws_;
  std::vector<double> weights_, counts_;
};

}  // namespace

Compound::Compound(std::shared_ptr<const Jumps> jumps, double mean, double scale, Origin origin)
    : jumps_(std::move(jumps)), mean_(mean), scale_(scale), origin_(origin) {
  facts_ = {
      .lower = 0, .upper = 0, .strip_lower = -infinity, .strip_upper = infinity, .noise = heuristics::compound_noise};
  std::array<double, 4> m{};
  double diffuse_rate = 0, size = 0;
  bool discrete = true;
  const auto add = [&](const Facts& loss, double weight, double rate) {
    const std::array<double, 4> moments = raw_moments(loss, weight);
    for (std::size_t n = 0; n < m.size(); ++n) m[n] += rate * moments[n];
    if (weight * (weight > 0 ? loss.lower : loss.upper) < 0) facts_.lower = -infinity;
    if (weight * (weight > 0 ? loss.upper : loss.lower) > 0) facts_.upper = infinity;
    facts_.strip_lower = std::max(facts_.strip_lower, (weight > 0 ? loss.strip_lower : loss.strip_upper) / weight);
    facts_.strip_upper = std::min(facts_.strip_upper, (weight > 0 ? loss.strip_upper : loss.strip_lower) / weight);
    facts_.noise = std::max(facts_.noise, 4 * loss.noise);
    facts_.bias += mean_ * rate * loss.bias;
    facts_.cost += loss.cost;
    discrete = discrete && loss.atom_mass == 1;
    diffuse_rate += rate * (1 - loss.atom_mass);
    rate_ += rate;
    size = std::max(size, std::abs(weight));
  };
  const Facts one{{1, 0, 0, 0}, 1, 1, -infinity, infinity, 1, 1, 0, 0, heuristics::nanoseconds_a_spike};
  for (const Atom spike : jumps_->spikes()) add(one, spike.value, spike.mass);
  for (const auto& [loss, rate] : jumps_->random()) {
    add(loss->facts(0), loss->weights()[0], rate);
    widen(moment_errors_, errors_when_nested(loss->moment_errors(), loss->facts(0)));
  }

  facts_.cumulants = m;
  if (const double v = scale_, first = v * m[0]; v > 0) {
    facts_.cumulants[1] += first * m[0];
    facts_.cumulants[2] += first * (3 * m[1] + 2 * first * m[0]);
    if (std::isfinite(m[3])) {
      facts_.cumulants[3] += 3 * v * m[1] * m[1] + first * (4 * m[2] + first * (12 * m[1] + 6 * first * m[0]));
    }
    if (facts_.lower < 0) facts_.strip_lower = strip_edge(facts_.strip_lower, size);
    if (facts_.upper > 0) facts_.strip_upper = strip_edge(facts_.strip_upper, size);
  }
  for (double& cumulant : facts_.cumulants) cumulant *= mean_;
  facts_.atom_mass = discrete ? 1 : std::min(std::exp(mixed(-diffuse_rate).real()), 1 - epsilon / 2);
}

Complex Compound::mixed(Complex jumps) const {
  const Complex scaled = scale_ * jumps;
  if (!std::isfinite(numbers::magnitude(jumps)) || scaled.real() >= 1) return infinity;
  return mean_ * (numbers::magnitude(scaled) < epsilon ? jumps : -numbers::log1p(-scaled) / scale_);
}

double Compound::strip_edge(double limit, double size) const {
  double inside = 0, outside = limit;
  for (int i = 0; i < heuristics::most_strip_steps && limit != 0 &&
                  !(std::abs(outside - inside) <= heuristics::strip_edge_accuracy * std::abs(inside));
       ++i) {
    const double theta = std::isfinite(outside) ? (inside + outside) / 2
                         : inside == 0          ? std::copysign(1 / (size * (1 + scale_ * rate_)), limit)
                                                : 2 * inside;
    if (theta == inside || theta == outside) break;
    (scale_ * jumps_->at(theta) < 1 ? inside : outside) = theta;
  }
  return inside;
}

void Compound::cgf(std::span<const Complex> z, std::span<Complex> out, bool atoms_only) const {
  jumps_->evaluate(z, out, atoms_only);
  for (Complex& value : out) value = mixed(value);
}

/// |1 - scale J| is at least 1 - scale Re J, and each loss's envelope bounds its part of Re J.
std::optional<double> Compound::log_envelope(double theta, double omega) const {
  if (facts_.atom_mass == 1 && jumps_->random().empty()) return {};
  const Complex z = theta;
  double lost = 0;
  for (const auto& [loss, rate] : jumps_->random()) {
    const double weight = loss->weights()[0];
    const std::optional<double> bound = loss->log_envelope(0, theta * weight, omega * std::abs(weight));
    if (!bound && loss->facts(0).atom_mass < 1) return {};
    Complex cgf = 0;
    if (bound && theta != 0) loss->cgf({&z, 1}, {&cgf, 1});
    lost -= rate * std::exp(cgf.real()) * std::expm1(std::min(bound.value_or(0), 0.0));
  }
  const double whole = theta == 0 ? 0 : jumps_->at(theta), bound = (mixed(whole - lost) - mixed(whole)).real();
  return std::isnan(bound) ? 0 : bound;
}

bool Compound::jumps(std::vector<Atom>& out) const {
  if (scale_ > 0 || !jumps_->random().empty()) return false;
  for (const Atom spike : jumps_->spikes()) out.push_back({spike.value, mean_ * spike.mass});
  return true;
}

bool Compound::amounts(std::vector<Amount>& out) const {
  // -K is concave in -J, so its chord is a bound.
  const double share = -mixed(-rate_).real() / rate_;
  for (const Atom spike : jumps_->spikes()) out.push_back({spike.value, share * spike.mass});
  return std::ranges::all_of(jumps_->random(), [&](const Jumps::RandomLoss& random) {
    return add_amounts(*random.loss, share * random.rate, out);
  });
}

RowComposition Compound::composed_of() const {
  RowComposition made{.form = RowComposition::Form::gamma_poisson, .mean = mean_ * rate_, .dispersion = scale_ / mean_};
  for (const Atom spike : jumps_->spikes()) made.atoms.push_back({spike.value, spike.mass / rate_});
  for (const auto& [loss, rate] : jumps_->random()) made.parts.push_back({loss, rate / rate_});
  return made;
}

std::shared_ptr<const Batch> make_compound_batch(std::vector<Compound> laws) {
  const std::vector<double> ones(laws.size(), 1);
  return std::make_shared<CompoundBatch>(std::move(laws), ones, ones);
}

}  // namespace tailtrain::dependence
