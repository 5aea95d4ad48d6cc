#include "engine/inversion/whole_train.hpp"

#include <bit>

#include "transform/row_part.hpp"

namespace tailtrain {

/// g(k), and the sums over all k of its size and noise, as the samples of each octave suggest them.
class WholeTrain::Weighted final : public Source {
 public:
  Weighted(WholeTrain& owner, const TrainRequest& request, double centre)
      : owner_(owner), request_(request), centre_(centre), octaves_(request.passband.bits() + 1) {
    // Past the bulk's frequencies a smooth CF has the phase of the centre alone, whatever the rows' means are.
    const Contour& contour = owner.contour_;
    reach_limit_ = heuristics::bulk_frequencies *
                   std::max({1 / owner.setting_.transform.outline().spread, std::abs(contour.theta()),
                             heuristics::least_bulk_modes * contour.unit()});
  }

  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    const std::lock_guard lock(mutex_);
    const Contour& contour = owner_.contour_;
    const std::vector<Complex> cgf = owner_.cgf(k);
    const double harmonic_sum = request_.passband.bits() * numbers::ln2 + 1;
    for (std::size_t i = 0; i < k.size(); ++i) {
      const Complex kernel = contour.kernel(k[i], request_.order);
      const Complex value = contour.normalised(cgf[i], k[i], centre_) * kernel;
      values[i] = value * request_.passband.damping(k[i]);
      const double omega = contour.omega(k[i]);
      const double reach = std::min(numbers::magnitude(contour.z(k[i])), reach_limit_);
      const double size = std::abs(value);
      const double relative =
          relative_noise(owner_.setting_.transform.profile(), cgf[i], reach * contour.drift, omega, centre_);
      const double noise = 2 * (size * std::min(relative, 2.0) +
                                std::abs(kernel) * (contour.conditions.bias + contour.conditions.bias_slope * reach));
      slack[i] = request_.allowed / (harmonic_sum * (k[i] + 1)) + noise;
      const auto octave = static_cast<std::size_t>(std::ilogb(std::max(k[i], 0.0) + 1));
      Octave& sums = octaves_[std::min(octave, octaves_.size() - 1)];
      sums = {sums.samples + 1, sums.size + size, sums.noise + noise,
              sums.slope + size * std::min(omega, reach_limit_)};
    }
  }

  void describe(Spectrum& made) const {
    made.centre = centre_;
    made.noise += request_.allowed;
    Octave mean;
    for (std::size_t octave = 0; octave < octaves_.size(); ++octave) {
      if (octaves_[octave].samples > 0) mean = octaves_[octave];
      const double first = std::ldexp(1.0, static_cast<int>(octave)) - 1;
      const double indices = std::min(first + 1, request_.passband.modes - first) / std::max(mean.samples, 1.0);
      made.size += indices * mean.size;
      made.noise += indices * mean.noise;
      made.noise_slope += indices * mean.slope * numbers::epsilon;
    }
  }

 private:
  struct Octave {
    double samples = 0, size = 0, noise = 0, slope = 0;
  };

  WholeTrain& owner_;
  const TrainRequest& request_;
  double centre_;
  double reach_limit_ = 0;
  mutable std::mutex mutex_;
  mutable std::vector<Octave> octaves_;
};

std::vector<Complex> WholeTrain::cgf(std::span<const double> k) {
  asked_ += k.size();
  std::vector<Complex> found(k.size()), z;
  std::vector<std::size_t> missing;
  for (std::size_t i = 0; i < k.size(); ++i) {
    if (const auto known = cgf_.find(std::bit_cast<std::uint64_t>(k[i])); known != cgf_.end()) {
      found[i] = known->second;
    } else {
      missing.push_back(i);
      z.push_back(contour_.z(k[i]));
    }
  }
  std::vector<Complex> values(z.size());
  setting_.transform.cgf(z, values);
  for (std::size_t i = 0; i < missing.size(); ++i)
    cgf_.emplace(std::bit_cast<std::uint64_t>(k[missing[i]]), found[missing[i]] = values[i]);
  return found;
}

std::unique_ptr<Spectrum> WholeTrain::spectrum(const TrainRequest& request) {
  const std::size_t known = samples();
  const auto sampled = [this](std::span<const double> k) { return cgf(k); };

  const Weighted source(
      *this, request,
      group_delay(sampled, contour_.window.tilt.cgf, contour_, request.passband.modes, contour_.centre));
  auto made = spectrum_of(build_and_check(source, request, setting_.context));
  made->modes = request.passband.modes;
  source.describe(*made);
  // An answer from a proved band takes too few sums to repay rounding. A named train is itself a result.
  if (!request.proved || setting_.pipeline.by_name) made->round(setting_, request.allowed);
  LeafGroup& leaf = made->leaves.emplace_back(LeafGroup{.name = {}, .builder = request.builder.name});
  for (const auto& part : setting_.transform.parts()) {
    join_name(leaf.name, part->name);
    leaf.rows += part->rows;
  }
  made->record.samples = samples() - known;
  return made;
}

}  // namespace tailtrain
