#include "engine/inversion/train_leaf.hpp"

#include "engine/exponential_sums.hpp"

namespace tailtrain {

TrainLeaf::TrainLeaf(const Part& part, Shares shares, const TransformProfile& whole, const Contour& contour,
                     double slack, double modes)
    : part_(part), whole_(whole), contour_(contour), bias_share_(shares.bias), slack_(slack) {
  const Complex theta = contour.theta();
  Complex log_norm;
  if (contour.theta() != 0) part.cgf({&theta, 1}, {&log_norm, 1});
  log_norm_ = log_norm.real();
  const double near_zero = heuristics::mean_probe - 0.5;
  const double mean = cgf({&near_zero, 1})[0].imag() / contour.omega(near_zero);
  drift_ = std::max(contour.drift * shares.drift, std::abs(mean));
  if (modes > 0) {
    centre_ = group_delay([this](std::span<const double> k) { return cgf(k); }, log_norm_, contour, modes, mean);
  }
}

std::vector<Complex> TrainLeaf::cgf(std::span<const double> k) const {
  std::vector<Complex> z(k.size()), logs(k.size());
  for (std::size_t i = 0; i < k.size(); ++i) z[i] = contour_.z(k[i]);
  part_.cgf(z, logs);
  samples_ += k.size();
  return logs;
}

double TrainLeaf::relative_slack(Complex cgf, double k) const {
  return 2 * relative_noise(whole_, cgf, numbers::magnitude(contour_.z(k)) * drift_, contour_.omega(k), centre_);
}

void TrainLeaf::evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const {
  const std::vector<Complex> logs = cgf(k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    const double omega = contour_.omega(k[i]);
    values[i] = numbers::exp({logs[i].real() - log_norm_, logs[i].imag() - omega * centre_});
    slack[i] = slack_ + std::abs(values[i]) * relative_slack(logs[i], k[i]) + 2 * bias_share_ * contour_.bias(k[i]);
  }
}

bool TrainLeaf::exponential_sum(Sink<Term> out) const {
  if (part_.only_row() == nullptr) return false;
  const auto [terms, copies] = row_terms(*part_.only_row(), 0, contour_.theta());
  copies_ = copies;
  for (const auto& [coefficient, rate] : terms) {
    const Complex at_zero = rate * contour_.z(0) - Complex(log_norm_, contour_.omega(0) * centre_) / copies;
    out.push({numbers::exp(std::log(coefficient) + at_zero), (rate - centre_ / copies) * Complex(0, contour_.unit())});
  }
  return !terms.empty();
}

}  // namespace tailtrain
