#include "engine/inversion/peak_scan.hpp"

#include <utility>

namespace tailtrain {
namespace {

using namespace heuristics;

double scanned_mode(double sample) { return first_scanned_mode * std::exp2(sample / samples_an_octave); }

}  // namespace

double PeakScan::log_height(double k) const {
  const Complex z = contour_.z(k);
  Complex value;
  transform_.continuous_cgf({&z, 1}, {&value, 1});
  return value.real();
}

void PeakScan::climb_peak(std::size_t sample, double log_trough) {
  constexpr double golden_cut = 2 - std::numbers::phi;
  auto best = static_cast<double>(sample);
  double low = best - 1, high = best + 1, highest = samples_[sample];
  for (int section = 0; section < golden_sections; ++section) {
    const bool upwards = high - best > best - low;
    const double trial = best + golden_cut * ((upwards ? high : low) - best);
    const double value = log_height(scanned_mode(trial));
    if (value > highest) {
      (upwards ? low : high) = best;
      best = trial;
      highest = value;
    } else {
      (upwards ? high : low) = trial;
    }
  }
  const Complex z = contour_.z(scanned_mode(best));
  Complex whole;
  transform_.cgf({&z, 1}, {&whole, 1});
  const double log_whole = whole.real() - contour_.window.tilt.cgf;
  log_peaks_.push_back(highest);
  peaks_.push_back({scanned_mode(best), std::exp(log_whole), std::exp(log_whole - (highest - log_trough))});
}

std::span<const PeakScan::Peak> PeakScan::peaks(double end) {
  if (transform_.outline().discrete() || peaks_.size() == most_peaks) return peaks_;
  const std::size_t known = samples_.size();
  std::vector<Complex> z;
  for (auto sample = static_cast<double>(known); scanned_mode(sample - 1) < end; ++sample) {
    z.push_back(contour_.z(scanned_mode(sample)));
  }
  std::vector<Complex> values(z.size());
  transform_.continuous_cgf(z, values);
  for (const Complex value : values) samples_.push_back(value.real());

  for (std::size_t i = std::max<std::size_t>(known, 2) - 1; i + 1 < samples_.size() && peaks_.size() < most_peaks;
       ++i) {
    log_trough_ = std::min(log_trough_, samples_[i - 1]);
    if (samples_[i] > samples_[i - 1] && samples_[i] >= samples_[i + 1] &&
        samples_[i] > log_trough_ + log_notable_rise) {
      climb_peak(i, std::exchange(log_trough_, infinity));
    }
  }
  return peaks_;
}

bool PeakScan::stands_above(const Peak& peak, double from, double to) const {
  const double level = log_peaks_[&peak - peaks_.data()] - log_notable_rise;
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const double k = scanned_mode(static_cast<double>(i));
    if (k >= from && k <= to && samples_[i] > level) return false;
  }
  return true;
}

}  // namespace tailtrain
