#include "transform/atomic_part.hpp"

namespace tailtrain {
namespace {

/// One row with a count and weight, given that it is at an atom; or without a row, a constant.
class AtomicRow final : public Batch {
 public:
  explicit AtomicRow(double constant) : constant_(constant) {}
  AtomicRow(std::shared_ptr<const Batch> batch, std::size_t row, double log_mass)
      : batch_(std::move(batch)),
        row_(row),
        log_mass_(log_mass),
        weight_(batch_->weights()[row]),
        count_(batch_->counts()[row]) {}

  [[nodiscard]] std::string name() const override { return batch_ ? batch_->name() : "constant"; }
  [[nodiscard]] std::span<const double> weights() const override { return {&weight_, 1}; }
  [[nodiscard]] std::span<const double> counts() const override { return {&count_, 1}; }
  [[nodiscard]] Origin origin(std::size_t /*row*/) const override { return batch_ ? batch_->origin(row_) : Origin{}; }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    std::vector<Complex> scaled(z.begin(), z.end());
    for (Complex& one : scaled) one *= weight_;
    atomic_cgf(0, scaled, out);
    for (Complex& one : out) one *= count_;
  }
  void atomic_cgf(std::size_t /*row*/, std::span<const Complex> z, std::span<Complex> out) const override {
    if (batch_) batch_->atomic_cgf(row_, z, out);
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = batch_ ? out[i] - log_mass_ : z[i] * constant_;
  }

  [[nodiscard]] Facts facts(std::size_t /*row*/) const override {
    if (!batch_) return {{constant_, 0, 0, 0}, constant_, constant_, -infinity, infinity, 1, constant_};
    // The row's moments and the ends of its support need not be those of its atoms.
    Facts facts = batch_->facts(row_);
    facts.cumulants = Facts{}.cumulants;
    facts.lower = -infinity;
    facts.upper = infinity;
    facts.atom_mass = 1;
    facts.bias += facts.noise * std::abs(log_mass_);
    return facts;
  }
  [[nodiscard]] bool amounts(std::size_t /*row*/, std::vector<Amount>& out) const override {
    if (batch_ && !batch_->amounts(row_, out)) return false;
    std::erase_if(out, [](const Amount& amount) { return amount.exact == 0; });
    // Given no continuous claim, steps may be far rarer than the row says. Few of them assume no decay.
    for (Amount& amount : out)
      amount.intensity = std::min(amount.intensity, 1 / (count_ * static_cast<double>(out.size())));
    return true;
  }

  [[nodiscard]] bool atoms(std::size_t, std::vector<Atom>& out, double&) const override {
    if (!batch_) out.push_back({constant_, 1});
    return !batch_;
  }
  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t>, std::span<const double>,
                                                    std::span<const double>) const override {
    throw Error(Fault::failed, "the atoms of a row cannot be split further");
  }

 private:
  std::shared_ptr<const Batch> batch_;
  std::size_t row_ = 0;
  double log_mass_ = 0, constant_ = 0;
  double weight_ = 1, count_ = 1;
};

}  // namespace

AtomicPart atomic_part(const Sum& sum, const Profile& profile) {
  AtomicPart part;
  long double constant = 0;
  long double log_mass = 0;
  std::vector<Amount> amounts;
  for (std::size_t index = 0; index < sum.size(); ++index) {
    if (profile.discrete[index]) continue;
    const Batch& batch = *sum[index];
    std::vector<std::uint32_t> discrete;
    for (std::uint32_t row = 0; row < batch.rows(); ++row) {
      const Facts facts = batch.facts(row);
      if (facts.atom_mass == 1) {
        discrete.push_back(row);
        continue;
      }
      // The CGF keeps the digits of a mass near 1.
      const Complex zero;
      Complex at_zero;
      batch.atomic_cgf(row, {&zero, 1}, {&at_zero, 1});
      log_mass += batch.counts()[row] * at_zero.real();
      amounts.clear();
      if (batch.amounts(row, amounts) && std::ranges::any_of(amounts, &Amount::exact)) {
        part.sum.push_back(std::make_shared<AtomicRow>(sum[index], row, at_zero.real()));
      } else {
        constant += static_cast<long double>(batch.counts()[row]) * batch.weights()[row] * facts.atom_origin;
      }
    }
    if (!discrete.empty()) part.sum.push_back(batch.select(discrete, {}, {}));
  }
  part.drift = std::abs(static_cast<double>(constant)) + (part.sum.empty() ? 0 : profile.drift);
  if (constant != 0) part.sum.push_back(std::make_shared<AtomicRow>(static_cast<double>(constant)));
  part.log_mass = static_cast<double>(log_mass);
  return part;
}

}  // namespace tailtrain
