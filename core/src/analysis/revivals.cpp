#include "analysis/revivals.hpp"

#include <utility>

#include "analysis/heuristics.hpp"
#include "analysis/steps.hpp"
#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain {
namespace {

using numbers::two_pi;

using namespace heuristics;

/// R at one frequency, and its first two derivatives in units of some reach.
struct Exponent {
  double value = 0, slope = 0, curvature = 0;

  [[nodiscard]] bool is_telling() const { return value - std::abs(slope) - std::abs(curvature) > telling_intensity; }
};

/// That of a long double changes the rounding mode twice.
double floor_of(long double x) {
  const double whole = std::floor(static_cast<double>(x));
  return whole > x ? std::floor(std::nextafter(whole, 0.0)) : whole;
}

std::size_t padded(std::size_t size) { return (size + lane_count - 1) / lane_count * lane_count; }

/// The distance from the nearest whole number. From 2^51 on a double has at most a half, which is taken as none.
[[gnu::always_inline]] inline void take_whole_turns(Lanes& turns) {
  constexpr double rounder = 0x1.8p52;
  turns = turns < 0x1p51 ? turns - ((turns + rounder) - rounder) : Lanes{};
}

/// Adds steps to R, to five digits, by the series of the half angle. The columns are padded to whole lanes.
TAILTRAIN_VECTORISED void add_to_exponent(std::span<const double> sizes, const double* intensities, double omega,
                                          double reach, Exponent& exponent) {
  Lanes value{}, slope{}, curvature{};
  for (std::size_t i = 0; i < sizes.size(); i += lane_count) {
    const Lanes size = *reinterpret_cast<const Lanes*>(&sizes[i]);
    const Lanes intensity = *reinterpret_cast<const Lanes*>(intensities + i), moved = size * reach;
    Lanes turns = size * (omega / two_pi);
    take_whole_turns(turns);
    const Lanes h = numbers::pi * turns, u = h * h;
    const Lanes sine = h * (1 + u * (-1.0 / 6 + u * (1.0 / 120 + u * (-1.0 / 5040 + u * (1.0 / 362880)))));
    const Lanes cosine = 1 + u * (-0.5 + u * (1.0 / 24 + u * (-1.0 / 720 + u * (1.0 / 40320))));
    const Lanes versine = 2 * sine * sine;
    value += intensity * versine;
    slope += intensity * moved * (2 * sine * cosine);
    curvature += intensity * moved * moved * (1 - versine);
  }
  for (std::size_t lane = 0; lane < lane_count; ++lane) {
    exponent.value += value[lane];
    exponent.slope += slope[lane];
    exponent.curvature += curvature[lane];
  }
}

/// How many of the sizes are in phase at omega. They are padded with zeros, which do not count.
TAILTRAIN_VECTORISED double count_in_phase(std::span<const double> sizes, double omega) {
  Lanes ayes{};
  for (std::size_t i = 0; i < sizes.size(); i += lane_count) {
    const Lanes size = *reinterpret_cast<const Lanes*>(&sizes[i]);
    Lanes turns = size * (omega / two_pi);
    take_whole_turns(turns);
    ayes += turns * turns < turns_in_phase * turns_in_phase && size > 0 ? Lanes{} + 1 : Lanes{};
  }
  return ayes[0] + ayes[1] + ayes[2] + ayes[3];
}

}  // namespace

Revivals::Revivals(const StepLists& steps, StepLists measured, double theta, double lattice_step, double nyquist,
                   std::span<const EventSteps> events)
    : steps_(steps),
      events_(events),
      measured_(std::move(measured)),
      theta_(theta),
      lattice_step_(lattice_step),
      nyquist_(nyquist) {
  for (const StepList& list : lists_of(steps, events)) step_count_ += list.size();
  std::vector<StepBins> of_lists(list_count());
  std::vector<StepRange> ranges(list_count());
  const std::size_t known = theta == 0 ? events.size() : 0;
  for (std::size_t list = 0; list < known; ++list) {
    of_lists[list] = events[list].bins;
    ranges[list] = events[list].range;
  }
  in_blocks(list_count() - known, 1, [&](std::size_t index, std::size_t /*end*/) {
    const List list = list_of(known + index);
    std::vector<Drawn> tilted;
    tilted.reserve(list.steps.size());
    StepRange range;
    list.steps.for_each([&](const Step& step) {
      const double intensity = tilted_intensity(step, list.tilt);
      if (intensity > 0) tilted.push_back({std::abs(step.size), intensity});
      range.add({step.size, step.size, step.odds});
    });
    of_lists[known + index] = bins_of(tilted);
    ranges[known + index] = range;
  });
  std::map<int, StepBin, std::greater<>> merged;
  for (const StepBins& bins : of_lists) {
    for (const StepBin& bin : bins) merged[StepBin::index_of(bin.size)].add(bin);
  }
  for (const auto& [index, bin] : merged) bins_.push_back(bin);
  for (const StepRange& range : ranges) range_.add(range);
}

Revivals Revivals::strengthened(double factor) const {
  Revivals copy = *this;
  copy.strength_ *= factor;
  for (StepBin& bin : copy.bins_) bin.intensity *= factor;
  for (Candidate& candidate : copy.candidates_) candidate.revival.height = std::pow(candidate.revival.height, factor);
  return copy;
}

std::optional<Revivals> Revivals::slightly_tilted(double theta) {
  if (theta_ != 0 || !measured_.empty()) return {};
  // Against its direction a step loses at most exp(theta size). Along it, it gains until it has become likely.
  const auto [against, along] = std::minmax({theta * range_.lowest, theta * range_.highest});
  const double kept =
      std::min(std::exp(against), tilted_intensity({along, 1, static_cast<float>(range_.odds), amount_slop}, 1));
  if (!(kept >= least_kept_intensity)) return {};
  search();
  return strengthened(kept);
}

Revivals::List Revivals::list_of(std::size_t index) const {
  if (index < events_.size()) return {StepList(events_[index]), theta_};
  const std::size_t listed = index - events_.size(), proved = steps_.size() - measured_.size();
  return listed < proved ? List{StepList(steps_[listed]), theta_} : List{StepList(measured_[listed - proved]), 0};
}

StepBins Revivals::bins_of(std::span<const Drawn> steps) {
  if (steps.empty()) return {};
  double least = infinity, most = 0;
  for (const Drawn& step : steps) least = std::min(least, step.size), most = std::max(most, step.size);
  const int top = StepBin::index_of(most);
  StepBins bins(top - StepBin::index_of(least) + 1);
  for (const auto& [size, intensity] : steps) {
    bins[top - StepBin::index_of(size)].add({size, intensity, intensity * intensity, 1});
  }
  std::erase_if(bins, [](const StepBin& bin) { return bin.intensity == 0; });
  return bins;
}

double Revivals::log_floor(double omega) const {
  // Steps out of phase are taken to keep half their intensity.
  double total = 0;
  for (const StepBin& bin : bins_)
    total += bin.intensity * std::min(0.5, least_versine * std::pow(omega * bin.size, 2));
  return -total;
}

double Revivals::plateau(double omega) const {
  double total = 0;
  for (const StepBin& bin : bins_)
    total += bin.intensity * std::min(1.0, least_versine * std::pow(omega * bin.size, 2));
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
  for (const StepBin& bin : sample_bins_) squares += bin.squares;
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
  if (!events_.empty() || std::ranges::any_of(steps_, has_exact))
    finest = std::min(finest, common_step(steps_, events_));
  return period_.emplace(two_pi / finest);
}

double Revivals::sd() const {
  double variance = 0;
  for (const StepBin& bin : bins_) variance += bin.intensity * std::pow(bin_middle * bin.size, 2);
  return std::sqrt(variance);
}

void Revivals::draw_sample() {
  double total = 0, smallest = 0, steps = 0;
  for (const StepBin& bin : bins_) {
    if (total >= telling_intensity) break;
    total += bin.intensity;
    steps += bin.steps;
    smallest = bin.size;
  }
  // Of too many, each is kept with a chance that goes with its intensity, and then stands for this much.
  const auto wanted = static_cast<double>(total >= telling_intensity ? sample_of_dying_cf : sample_of_lasting_cf);
  const double share = steps > wanted ? total / wanted : 0;
  std::vector<std::vector<Drawn>> large(list_count());
  in_blocks(large.size(), 1, [&](std::size_t index, std::size_t /*end*/) {
    const List list = list_of(index);
    Random random(1 + index);
    list.steps.for_each([&](const Step& step) {
      if (std::abs(step.size) < smallest) return;
      const double intensity = tilted_intensity(step, list.tilt);
      if (intensity > share * random.uniform())
        large[index].push_back({std::abs(step.size), std::max(intensity, share)});
    });
  });
  for (const auto& some : large) sample_.insert(sample_.end(), some.begin(), some.end());
  // Equal amounts are one step: they are always in phase with each other.
  std::ranges::stable_sort(sample_, {}, &Drawn::size);
  std::vector<Drawn> merged;
  for (const Drawn& step : sample_) {
    if (merged.empty() || merged.back().size != step.size) merged.push_back({step.size, 0});
    merged.back().intensity += step.intensity;
  }
  sample_ = std::move(merged);
  double below = 0;
  for (const auto& [size, intensity] : sample_) {
    if (below < typical_step_rank * total) typical_size_ = size;
    below += intensity;
    sample_sizes_.push_back(size);
    sample_intensities_.push_back(intensity);
  }
  sample_sizes_.resize(padded(sample_.size()));
  sample_intensities_.resize(padded(sample_.size()));
  sample_bins_ = bins_of(sample_);
}

double Revivals::consider(double omega, double cosines) {
  if (omega > nyquist_ * nyquist_margin) return infinity;
  // Steps that have yet to turn are in phase without any revival.
  double total = 0;
  double unturned = 0;
  double variance = 0;
  for (const StepBin& bin : sample_bins_) {
    const double half_square = std::pow(omega * bin.size * bin_middle, 2) / 2;
    const double share = 1 / (1 + half_square * (1 + half_square / 2));
    total += bin.intensity;
    unturned += bin.intensity * share;
    variance += bin.squares * (1 - share) / 2;
  }
  const double least = std::min((total - unturned) * share_in_phase, chance_deviations * std::sqrt(variance));
  if (cosines - unturned > least && omega * sample_.back().size >= least_revival_radians) {
    candidates_.push_back(
        {{omega, std::exp(-strength_ * std::max(total - cosines - unverified_margin * total, 0.0) / 2)}});
  }
  return least;
}

void Revivals::consider(double omega) {
  if (omega > nyquist_ * nyquist_margin) return;
  Exponent exponent;
  add_to_exponent(sample_sizes_, sample_intensities_.data(), omega, 0, exponent);
  double total = 0;
  for (const StepBin& bin : sample_bins_) total += bin.intensity;
  consider(omega, total - exponent.value);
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
  double least = 0;
  for (std::size_t k = 1; k + 1 < size; ++k) {
    const double here = sums[k].real();
    if (here > least && here > sums[k - 1].real() && here >= sums[k + 1].real()) {
      const double omega = static_cast<double>(k) * spacing;
      least = consider(std::min(omega, std::max(nyquist_, static_cast<double>(k - 1) * spacing)), here);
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
  std::vector<double> lanes = sizes;
  lanes.resize(padded(sizes.size()));
  const auto put_to_vote = [&](double omega) {
    if (sizes.size() < voters / 2 || count_in_phase(lanes, omega) >= share_in_phase * static_cast<double>(sizes.size()))
      frequencies.push_back(omega);
  };
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    put_to_vote(two_pi / sizes[i]);
    for (std::size_t j = i + 1; j < std::min(i + 1 + ratio_partners, sizes.size()); ++j) {
      // The convergents p / q of b / a put both in phase near 2 pi (p + q) / (a + b).
      long double rest = sizes[j] / static_cast<long double>(sizes[i]);
      double before = 1;
      double whole = floor_of(rest), turns = whole + 1;
      while (turns < most_ratio_turns) {
        put_to_vote(two_pi * turns / (sizes[i] + sizes[j]));
        rest = 1 / (rest - whole);
        whole = floor_of(rest);
        before = std::exchange(turns, whole * turns + before);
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
  const double turns = omega * lattice_step_ / two_pi;
  if (measured_.empty() && turns > 0.5 && std::abs(turns - std::rint(turns)) <= 4 * numbers::epsilon * turns)
    return {omega, 0};
  // Newton's method on R, over the steps small enough to keep their phase while omega moves.
  const double reach = scan_radians / typical_size_, largest = largest_moving_step * typical_size_;
  double least = infinity;
  for (int pass = 0; pass < newton_passes; ++pass) {
    Exponent exponent;
    for (std::size_t index = 0; index < list_count() && !exponent.is_telling(); ++index) {
      const List list = list_of(index);
      for (std::size_t first = 0; first < list.steps.size() && !exponent.is_telling(); first += steps_at_once) {
        std::array<double, steps_at_once> sizes, intensities;
        std::size_t held = 0;
        list.steps.for_each(first, std::min(first + steps_at_once, list.steps.size()), [&](const Step& step) {
          if (std::abs(step.size) > largest) return;
          sizes[held] = std::abs(step.size);
          intensities[held++] = tilted_intensity(step, list.tilt);
        });
        for (; held < padded(held); ++held) sizes[held] = intensities[held] = 0;
        add_to_exponent({sizes.data(), held}, intensities.data(), omega, reach, exponent);
      }
    }
    const auto [value, slope, curvature] = exponent;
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
