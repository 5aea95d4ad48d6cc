#include "dependence/copula/transform/sector_table.hpp"

#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/transform/series_table.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {

using namespace tuning;
using dependence::normal_pdf;

SectorTable::SectorTable(const Band& band, const Request& request, const Sampler& sample)
    : band_(band), own_(request.own), shared_(std::sqrt(std::max(1 - own_ * own_, 0.0))), reach_(request.reach) {
  sampled_ = Axis::reaching(reach_, own_ > 0 ? std::min(request.first_step, own_ / 2) : request.first_step);
  for (bool is_first = true;; is_first = false) {
    take_samples(sample, !is_first);
    error_ = own_ > 0 ? rule_error(request.emphasis) : interpolation_error(request.emphasis);
    if (error_ <= request.absolute || 2 * sampled_.size() > request.most_rows) break;
    sampled_ = {sampled_.step / 2, 2 * sampled_.half};
  }
  if (own_ == 0) {
    axis_ = sampled_;
    values_ = request.keeps_samples ? samples_ : std::move(samples_);
    return;
  }
  axis_ = Axis::reaching(reach_ * shared_, smoothed_table_step * coarseness_for(request.relative) * own_);
  values_ = band.rows(axis_.size());
  for (std::size_t i = 0; i < axis_.size(); ++i) {
    const NormalTaps taps(sampled_, axis_.at(i), own_, reach_);
    combine(values_[i], samples_, taps.first, taps.weights);
  }
  if (!request.keeps_samples) samples_ = {};
}

void SectorTable::take_samples(const Sampler& sample, bool only_odd) {
  Rows all = band_.rows(sampled_.size()), batch = band_.rows(nodes_in_a_batch);
  const std::size_t stride = only_odd ? 2 : 1;
  for (std::size_t i = 0; only_odd && i < samples_.size(); ++i) std::ranges::copy(samples_[i], all[2 * i].begin());
  for (std::size_t first = stride - 1; first < all.size(); first += stride * nodes_in_a_batch) {
    std::vector<double> ys;
    for (std::size_t i = first; i < all.size() && ys.size() < nodes_in_a_batch; i += stride)
      ys.push_back(sampled_.at(i));
    sample(ys, batch);
    for (std::size_t i = 0; i < ys.size(); ++i) std::ranges::copy(batch[i], all[first + stride * i].begin());
  }
  samples_ = std::move(all);
}

/// What a change of a transform does to a probability. `mass` is the transform at the first mode.
double SectorTable::size_of(ConstRow change, double mass, std::span<const double> emphasis) const {
  double size = 0;
  for (std::size_t k = 0; k < band_.modes; ++k) size += emphasis[k] * numbers::magnitude(get(change, k));
  // A law that is damped more than this lies past all points that are served.
  return size / std::max(std::abs(mass), std::exp(-band_.damping * served_overshoot / least_period_ratio));
}

/// The alternating sum is the error of twice the step. Once that is small, halving the step about squares it.
double SectorTable::rule_error(std::span<const double> emphasis) const {
  const Axis tested = Axis::reaching(reach_ * shared_, std::min(own_, std::max(shared_, 1e-3)) / 2);
  Rows change = band_.rows(1);
  double error = 0, total = 0;
  for (std::size_t i = 0; i < tested.size(); ++i) {
    NormalTaps taps(sampled_, tested.at(i), own_, reach_);
    double mass = 0;
    for (std::size_t j = 0; j < taps.weights.size(); ++j) {
      mass += taps.weights[j] * samples_[taps.first + j][0];
      if (j % 2 == 1) taps.weights[j] = -taps.weights[j];
    }
    combine(change[0], samples_, taps.first, taps.weights);
    const double size = std::min(size_of(change[0], mass, emphasis), 1.0);
    const double weight = normal_pdf(tested.at(i) / std::max(shared_, 1e-3));
    error += weight * size * std::sqrt(size);
    total += weight;
  }
  return error / total;
}

double SectorTable::interpolation_error(std::span<const double> emphasis) const {
  constexpr std::array<double, Stencil::size + 1> difference{1, -8, 28, -56, 70, -56, 28, -8, 1};
  Rows change = band_.rows(1);
  double error = 0;
  for (std::size_t first = 0; first + Stencil::size < sampled_.size(); first += 2) {
    const std::size_t middle = first + Stencil::size / 2;
    combine(change[0], samples_, first, difference);
    const double size = Stencil::error_a_difference * size_of(change[0], samples_[middle][0], emphasis);
    error += 2 * sampled_.step * normal_pdf(sampled_.at(middle)) * std::min(size, 1.0);
  }
  return error;
}

void SectorTable::pull(std::span<const Rows> functionals, const Receiver& receive) const {
  std::vector<NormalTaps> taps;
  for (std::size_t i = 0; own_ > 0 && i < axis_.size(); ++i) taps.emplace_back(sampled_, axis_.at(i), own_, reach_);
  std::vector<Rows> weighted(functionals.size(), band_.rows(nodes_in_a_batch));
  std::vector<double> weights;
  for (std::size_t first = 0; first < sampled_.size(); first += nodes_in_a_batch) {
    std::vector<double> ys;
    for (std::size_t j = first; j < std::min(first + nodes_in_a_batch, sampled_.size()); ++j) {
      // The rows that a sample enters are neighbours.
      std::size_t from = j;
      weights.assign(own_ > 0 ? 0 : 1, 1);
      for (std::size_t i = 0; i < taps.size(); ++i) {
        if (j < taps[i].first || j - taps[i].first >= taps[i].weights.size()) continue;
        if (weights.empty()) from = i;
        weights.push_back(taps[i].weights[j - taps[i].first]);
      }
      for (std::size_t c = 0; c < functionals.size(); ++c) {
        combine(weighted[c][ys.size()], functionals[c], weights.empty() ? 0 : from, weights);
        multiply(weighted[c][ys.size()], samples_[j]);
      }
      ys.push_back(sampled_.at(j));
    }
    receive(ys, weighted);
  }
}

}  // namespace tailtrain::copula
