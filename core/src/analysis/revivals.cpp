#include "analysis/revivals.hpp"

#include <bit>
#include <utility>

#include "analysis/heuristics.hpp"
#include "analysis/steps.hpp"
#include "base/blocks.hpp"
#include "base/numbers.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain {
namespace {

using numbers::two_pi;

using namespace heuristics;

/// Half octaves.
int bin_of(double size) {
  const auto bits = std::bit_cast<std::uint64_t>(size);
  return static_cast<int>(bits >> 51U);
}

struct RoughTurn {
  double versine, sine;
};

/// 1 - cos and sin of 2 pi turns, to five digits, from the series of the half angle.
[[gnu::always_inline]] inline RoughTurn rough_turn(double turns) {
  const double h = numbers::pi * (turns - std::rint(turns));
  const double u = h * h;
  const double sine = h * (1 + u * (-1.0 / 6 + u * (1.0 / 120 + u * (-1.0 / 5040 + u * (1.0 / 362880)))));
  const double cosine = 1 + u * (-0.5 + u * (1.0 / 24 + u * (-1.0 / 720 + u * (1.0 / 40320))));
  return {2 * sine * sine, 2 * sine * cosine};
}

}  // namespace

Revivals::Revivals(const StepLists& steps, StepLists measured, double theta, double lattice_step, double nyquist)
    : steps_(steps), measured_(std::move(measured)), theta_(theta), lattice_step_(lattice_step), nyquist_(nyquist) {
  for (const auto& list : steps) step_count_ += list.size();
  std::vector<Bins> of_lists(steps_.size());
  in_blocks(of_lists.size(), 1, [&](std::size_t list, std::size_t /*end*/) {
    const auto [some, tilt] = list_of(list);
    std::vector<Drawn> tilted;
    tilted.reserve(some.size());
    for (const Step& step : some) {
      const double intensity = tilted_intensity(step, tilt);
      if (intensity > 0) tilted.push_back({std::abs(step.size), intensity});
    }
    of_lists[list] = bins_of(tilted);
  });
  std::map<int, Bin, std::greater<>> merged;
  for (const Bins& bins : of_lists) {
    for (const Bin& bin : bins) merged[bin_of(bin.size)].add(bin);
  }
  for (const auto& [index, bin] : merged) bins_.push_back(bin);
}

Revivals Revivals::strengthened(double factor) const {
  Revivals copy = *this;
  copy.strength_ *= factor;
  for (Bin& bin : copy.bins_) bin.intensity *= factor;
  for (Candidate& candidate : copy.candidates_) candidate.revival.height = std::pow(candidate.revival.height, factor);
  return copy;
}

void Revivals::Bin::add(const Bin& other) {
  size = size == 0 ? other.size : std::min(size, other.size);
  intensity += other.intensity;
  squares += other.squares;
}

Revivals::List Revivals::list_of(std::size_t index) const {
  const std::size_t proved = steps_.size() - measured_.size();
  return index < proved ? List{steps_[index], theta_} : List{measured_[index - proved], 0};
}

Revivals::Bins Revivals::bins_of(std::span<const Drawn> steps) {
  if (steps.empty()) return {};
  const auto [least, most] = std::ranges::minmax(steps, {}, &Drawn::size);
  Bins bins(bin_of(most.size) - bin_of(least.size) + 1);
  for (const auto& [size, intensity] : steps) {
    bins[bin_of(most.size) - bin_of(size)].add({size, intensity, intensity * intensity});
  }
  std::erase_if(bins, [](const Bin& bin) { return bin.intensity == 0; });
  return bins;
}

double Revivals::log_floor(double omega) const {
  // Steps out of phase are taken to keep half their intensity.
  double total = 0;
  for (const Bin& bin : bins_) total += bin.intensity * std::min(0.5, least_versine * std::pow(omega * bin.size, 2));
  return -total;
}

double Revivals::plateau(double omega) const {
  double total = 0;
  for (const Bin& bin : bins_) total += bin.intensity * std::min(1.0, least_versine * std::pow(omega * bin.size, 2));
  return std::exp(-total);
}

double Revivals::plateau_log_variance(double omega) {
  search();
  const double enough = std::min(steps_told_apart, static_cast<double>(sample_.size()) / 2);
  double apart = 0;
  for (std::size_t i = 1; i < sample_.size() && apart < enough; ++i) {
    apart += std::min(1.0, omega * (sample_[i].size - sample_[i - 1].size) / numbers::pi);
  }
  if (!measured_.empty() || apart < enough) return infinity;
  double squares = 0;
  for (const Bin& bin : sample_bins_) squares += bin.squares;
  return strength_ * strength_ * squares / 2;
}

double Revivals::period() {
  if (period_) return *period_;
  double finest = infinity;
  std::size_t hints = 0;
  for (const auto& list : steps_) {
    for (const Step& step : list) {
      if (step.slop != 0) continue;
      if (++hints > most_faint_hints || !(step.intensity < faint_hint)) return period_.emplace(infinity);
      finest = std::min(finest, std::abs(step.size));
    }
  }
  const auto has_exact = [](const auto& list) { return std::ranges::any_of(list, &Step::slop); };
  if (std::ranges::any_of(steps_, has_exact)) finest = std::min(finest, common_step(steps_));
  return period_.emplace(two_pi / finest);
}

double Revivals::sd() const {
  double variance = 0;
  for (const Bin& bin : bins_) variance += bin.intensity * std::pow(bin_middle * bin.size, 2);
  return std::sqrt(variance);
}

void Revivals::draw_sample() {
  double total = 0;
  double smallest = 0;
  for (const Bin& bin : bins_) {
    if (total >= telling_intensity) break;
    total += bin.intensity;
    smallest = bin.size;
  }
  std::vector<std::vector<Drawn>> large(steps_.size());
  in_blocks(large.size(), 1, [&](std::size_t list, std::size_t /*end*/) {
    const auto [steps, tilt] = list_of(list);
    for (const Step& step : steps) {
      const double intensity = std::abs(step.size) >= smallest ? tilted_intensity(step, tilt) : 0;
      if (intensity > 0) large[list].push_back({std::abs(step.size), intensity});
    }
  });
  for (const auto& some : large) sample_.insert(sample_.end(), some.begin(), some.end());
  const std::size_t wanted = total >= telling_intensity ? sample_of_dying_cf : sample_of_lasting_cf;
  if (sample_.size() > wanted) {
    const double share = total / static_cast<double>(wanted);
    Random random(1);
    std::erase_if(sample_, [&](const Drawn& step) { return step.intensity < share * random.uniform(); });
    for (Drawn& step : sample_) step.intensity = std::max(step.intensity, share);
  }
  // Equal amounts are one step: they are always in phase with each other.
  std::map<double, double> merged;
  for (const auto& [size, intensity] : sample_) merged[size] += intensity;
  sample_.clear();
  double below = 0;
  for (const auto& [size, intensity] : merged) {
    sample_.push_back({size, intensity});
    if (below < typical_step_rank * total) typical_size_ = size;
    below += intensity;
  }
  sample_bins_ = bins_of(sample_);
}

void Revivals::consider(double omega, double cosines) {
  if (omega > nyquist_ * nyquist_margin) return;
  // Steps that have yet to turn are in phase without any revival.
  double total = 0;
  double unturned = 0;
  double variance = 0;
  for (const Bin& bin : sample_bins_) {
    const double half_square = std::pow(omega * bin.size * bin_middle, 2) / 2;
    const double share = 1 / (1 + half_square * (1 + half_square / 2));
    total += bin.intensity;
    unturned += bin.intensity * share;
    variance += bin.squares * (1 - share) / 2;
  }
  const double in_phase = cosines - unturned;
  if (!(in_phase > std::min((total - unturned) * share_in_phase, chance_deviations * std::sqrt(variance))) ||
      omega * sample_.back().size < least_revival_radians)
    return;
  candidates_.push_back(
      {{omega, std::exp(-strength_ * std::max(total - cosines - unverified_margin * total, 0.0) / 2)}});
}

void Revivals::consider(double omega) {
  if (omega > nyquist_ * nyquist_margin) return;
  double cosines = 0;
  for (const auto& [size, intensity] : sample_) cosines += intensity * (1 - rough_turn(omega * size / two_pi).versine);
  consider(omega, cosines);
}

void Revivals::scan() {
  const double spacing = scan_radians / typical_size_;
  const double whole = nyquist_ / spacing + 3;
  const auto size = whole <= (log_floor(nyquist_) > -telling_intensity / 2 ? longest_whole_scan : scan_size)
                        ? static_cast<std::size_t>(whole)
                        : scan_size;
  std::vector<double> turns;
  std::vector<Complex> strengths;
  for (const auto& [step, intensity] : sample_) {
    turns.push_back(step * spacing / two_pi);
    strengths.emplace_back(intensity);
  }
  std::vector<Complex> sums(size);
  spikes_to_modes(turns, strengths, sums);
  for (std::size_t k = 1; k + 1 < size; ++k) {
    const double here = sums[k].real();
    if (here > sums[k - 1].real() && here >= sums[k + 1].real()) {
      consider(std::min(static_cast<double>(k) * spacing, std::max(nyquist_, static_cast<double>(k - 1) * spacing)),
               here);
    }
  }
}

void Revivals::try_ratios() {
  // A few steps at even quantiles of intensity vote on each frequency that puts two of them in phase.
  double total = 0;
  for (const Drawn& step : sample_) total += step.intensity;
  std::vector<double> sizes;
  double seen = 0;
  for (const auto& [size, intensity] : sample_) {
    seen += intensity;
    const bool few = sample_.size() <= voters;
    if (few || seen * voters / total > static_cast<double>(sizes.size()) + 0.5) sizes.push_back(size);
  }
  std::vector<double> frequencies;
  const auto put_to_vote = [&](double omega) {
    std::size_t ayes = 0;
    for (const double size : sizes) {
      const double turns = omega * size / two_pi;
      ayes += std::abs(turns - std::rint(turns)) < turns_in_phase ? 1 : 0;
    }
    if (sizes.size() < voters / 2 || static_cast<double>(ayes) >= share_in_phase * static_cast<double>(sizes.size()))
      frequencies.push_back(omega);
  };
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    put_to_vote(two_pi / sizes[i]);
    for (std::size_t j = i + 1; j < std::min(i + 1 + ratio_partners, sizes.size()); ++j) {
      // The convergents p / q of b / a put both in phase near 2 pi (p + q) / (a + b).
      long double rest = sizes[j] / static_cast<long double>(sizes[i]);
      double before = 1;
      double turns = static_cast<double>(std::floor(rest)) + 1;
      while (turns < most_ratio_turns) {
        put_to_vote(two_pi * turns / (sizes[i] + sizes[j]));
        rest = 1 / (rest - std::floor(rest));
        before = std::exchange(turns, static_cast<double>(std::floor(rest)) * turns + before);
      }
    }
  }
  std::ranges::sort(frequencies);
  double last = 0;
  for (const double omega : frequencies) {
    if (omega > last * (1 + same_frequency)) consider(last = omega);
  }
}

void Revivals::search() {
  if (std::exchange(searched_, true)) return;
  draw_sample();
  if (sample_.empty()) return;
  scan();
  try_ratios();
  const double decade = std::pow(10.0, std::ceil(std::log10(typical_size_)));
  for (int digits = 0; digits < money_digits; ++digits) {
    for (const double unit : {1.0, 0.5, 0.25}) consider(two_pi / (unit * decade * std::pow(10.0, -digits)));
  }
  std::vector<Step> sampled;
  sampled.reserve(sample_.size());
  for (const auto& [size, intensity] : sample_) sampled.push_back({size, intensity, 0, sample_slop});
  for (const double step : {common_step({sampled}), lattice_step_}) {
    if (step > 0) fundamentals_.push_back(two_pi / step);
  }
  for (const double omega : fundamentals_) consider(omega);
  if (const Revival first = worst_above(0, false); first.height > 0) fundamentals_.push_back(first.omega);
}

void Revivals::consider_multiples_above(double omega) {
  for (const double fundamental : fundamentals_) {
    for (int next = 1; next <= multiples_tried; ++next) {
      const double multiple = (std::floor(omega / fundamental) + next) * fundamental;
      if (multiple > fundamental && multiples_.insert(multiple).second) consider(multiple);
    }
  }
}

std::pair<double, double> Revivals::peak_near(double omega) const {
  // Newton's method on R, over the steps small enough to keep their phase while omega moves.
  const double reach = scan_radians / typical_size_;
  double least = infinity;
  for (int pass = 0; pass < newton_passes; ++pass) {
    double value = 0;
    double slope = 0;
    double curvature = 0;
    for (std::size_t list = 0; list < steps_.size(); ++list) {
      const auto [steps, tilt] = list_of(list);
      for (const Step& step : steps) {
        const double size = std::abs(step.size);
        if (size > largest_moving_step * typical_size_) continue;
        const double intensity = tilted_intensity(step, tilt);
        const auto [versine, sine] = rough_turn(omega / two_pi * size);
        value += intensity * versine;
        slope += intensity * size * reach * sine;
        curvature += intensity * size * reach * size * reach * (1 - versine);
        if (value - std::abs(slope) - std::abs(curvature) > telling_intensity) break;
      }
      if (value - std::abs(slope) - std::abs(curvature) > telling_intensity) break;
    }
    const double shift = curvature > std::abs(slope) ? -slope / curvature : -std::copysign(1.0, slope);
    // The large steps hold it in place, though the small ones would sooner be at the main lobe.
    if (std::abs(shift) * reach > farthest_slide * omega) {
      least = value;
      break;
    }
    least = value + slope * shift + curvature * shift * shift / 2;
    if (least > telling_intensity || value - least < settled_exponent || std::abs(shift) == 1) break;
    omega += shift * reach;
  }
  return {omega, least};
}

void Revivals::verify(Candidate& candidate) const {
  const std::lock_guard lock(peaks_->mutex);
  const auto [place, added] = peaks_->by_start.try_emplace(candidate.revival.omega);
  if (added) place->second = peak_near(candidate.revival.omega);
  const auto [omega, least] = place->second;
  candidate = {{omega, std::exp(-strength_ * std::max(least, 0.0))}, true};
}

std::vector<Revival> Revivals::between(double low, double high) {
  const Revival worst = worst_above(low, false);
  std::vector<Revival> found;
  if (worst.height == 0) return found;
  for (const Candidate& candidate : candidates_) {
    if (candidate.revival.omega > low && candidate.revival.omega < high) found.push_back(candidate.revival);
  }
  for (int multiple = 2; multiple <= most_multiples && multiple * worst.omega < high; ++multiple) {
    found.push_back({multiple * worst.omega, worst.height});
  }
  std::ranges::sort(found, {}, &Revival::omega);
  return found;
}

Revival Revivals::worst_above(double omega, bool for_density, double below) {
  search();
  consider_multiples_above(omega);
  // On the CDF a revival is a sawtooth of its period. Of equals in height, the other rows damp the lowest least.
  const auto effect_of = [for_density](const Revival& revival) {
    return std::min(1.0, 2 * revival.height) /
           (for_density ? std::pow(revival.omega, density_tie_power) : revival.omega);
  };
  for (int verified = 0;; ++verified) {
    Candidate* worst = nullptr;
    for (Candidate& candidate : candidates_) {
      if (candidate.revival.omega <= omega || candidate.revival.omega >= below) continue;
      if (worst == nullptr || effect_of(candidate.revival) > effect_of(worst->revival)) worst = &candidate;
    }
    if (worst == nullptr) return {omega, 0};
    const bool affordable =
        verified < most_verified || step_count_ * static_cast<std::size_t>(verified) < steps_verified_anyway;
    if (worst->verified || !affordable) return worst->revival;
    verify(*worst);
  }
}

}  // namespace tailtrain
