#include "engine/inversion/leaf.hpp"

namespace tailtrain {
namespace {

/// E exp(z X) for the first row, as (sum of terms in z)^copies, where Re z = theta and Im z has the sign of `weight`.
bool terms_of(const Batch& batch, double theta, double weight, std::vector<Term>& terms, double& copies) {
  std::vector<Atom> atoms;
  if (batch.atoms(0, atoms, copies)) {
    for (const auto& [value, mass] : atoms) {
      if (mass > 0) terms.push_back({mass, value});
    }
    return true;
  }
  if (!batch.exponential_sum(0, theta, terms)) return false;
  for (Term& term : terms) {
    if (weight < 0) term = {std::conj(term.coefficient), std::conj(term.rate)};
  }
  return true;
}

}  // namespace

Leaf::Leaf(Sum rows, const Profile& whole, const Contour& contour, double slack, double modes)
    : rows_(std::move(rows)), contour_(contour), slack_(slack), error_(slack) {
  const Complex theta = contour.theta();
  log_norm_ = contour.theta() == 0 ? 0 : cgf_at({&theta, 1})[0].real();
  double leaf_rows = 0;
  for (const auto& batch : rows_) leaf_rows += static_cast<double>(batch->rows());
  const double share = leaf_rows / static_cast<double>(whole.rows);
  scale_.noise = whole.noise;
  scale_.bias = whole.bias * share;
  // A sixteenth of a mode apart, the phase is that of the mean to within 16 periods.
  const std::array near{-0.5, -0.5 + 1.0 / 16};
  const std::vector<Complex> values = cgf(near);
  const double mean = values[1].imag() / contour.omega(near[1]);
  scale_.drift = std::max(contour.drift * share, std::abs(mean));
  if (modes > 0)
    centre_ = group_delay([this](std::span<const double> k) { return cgf(k); }, log_norm_, contour, modes, mean);
}

std::vector<Complex> Leaf::cgf_at(std::span<const Complex> z) const {
  std::vector<Complex> total(z.size());
  std::vector<Complex> one(z.size());
  for (const auto& batch : rows_) {
    batch->cgf(z, one);
    for (std::size_t i = 0; i < z.size(); ++i) total[i] += one[i];
  }
  samples_ += z.size();
  return total;
}

std::vector<Complex> Leaf::cgf(std::span<const double> k) const {
  std::vector<Complex> z;
  z.reserve(k.size());
  for (const double index : k) z.push_back(contour_.z(index));
  return cgf_at(z);
}

void Leaf::evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const {
  const std::vector<Complex> logs = cgf(k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    const double omega = contour_.omega(k[i]);
    values[i] = numbers::exp({logs[i].real() - log_norm_, logs[i].imag() - omega * centre_});
    const double relative =
        relative_noise(scale_, logs[i], numbers::magnitude(contour_.z(k[i])) * scale_.drift, omega, centre_);
    slack[i] = slack_ + 2 * (std::abs(values[i]) * relative + scale_.bias);
    if (slack[i] > error_) error_ = slack[i];
  }
}

bool Leaf::exponential_sum(Sink<Term> out) const {
  const Batch& batch = *rows_.front();
  if (rows_.size() > 1 || batch.rows() > 1) return false;
  const double weight = batch.weights()[0];
  std::vector<Term> terms;
  double copies = 1;
  if (!terms_of(batch, contour_.theta() * weight, weight, terms, copies)) return false;
  copies *= batch.counts()[0];
  copies_ = copies;
  for (const auto& [coefficient, rate] : terms) {
    const Complex at_zero = rate * weight * contour_.z(0) - Complex(log_norm_, contour_.omega(0) * centre_) / copies;
    out.push({numbers::exp(std::log(coefficient) + at_zero),
              (rate * weight - centre_ / copies) * Complex(0, contour_.unit())});
  }
  return true;
}

bool has_exponential_sum(const Sum& sum, double theta) {
  return std::ranges::all_of(sum, [theta](const auto& batch) {
    std::vector<Term> terms;
    double copies = 1;
    return terms_of(*batch, theta * batch->weights()[0], 1, terms, copies);
  });
}

}  // namespace tailtrain
