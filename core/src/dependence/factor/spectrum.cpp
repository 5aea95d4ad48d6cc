#include "dependence/factor/spectrum.hpp"

#include "numeric/nufft.hpp"

namespace tailtrain::dependence {
namespace {

/// Up to this many modes, multiplying a loan in is quicker than spreading its spikes.
constexpr std::size_t few_modes = 96;
/// Beyond these odds, the series of spikes is too long.
constexpr double even_odds = 0.9;
/// Beyond this many expected events in one row, the transform's error, a share of them, is too large.
constexpr double many_events = 100;
/// A phase is stepped this often before it is computed afresh.
constexpr std::size_t phase_run = 16;

/// count * log(1 + p (exp(2 pi i (k + 1/2) turns) - 1)), with p <= 1/2.
struct TwoPoint {
  double p, turns, count;
};

void multiply_in(TwoPoint row, std::span<Complex> product) {
  const Complex rotation = turn(row.turns);
  for (std::size_t begin = 0; begin < product.size(); begin += phase_run) {
    Complex term = row.p * turn(wrapped(static_cast<double>(begin) + 0.5, row.turns));
    for (std::size_t k = begin; k < std::min(begin + phase_run, product.size()); ++k, term *= rotation) {
      product[k] *= 1 - row.p + term;
    }
  }
}

void add_logs(TwoPoint row, std::span<Complex> logs) {
  for (std::size_t k = 0; k < logs.size(); ++k) {
    const double angle = two_pi * wrapped(static_cast<double>(k) + 0.5, row.turns);
    logs[k] += row.count * numbers::log1p(row.p * numbers::expm1({0, angle}));
  }
}

/// log(q + p e) = log q + sum over m of (-1)^(m + 1) (r e)^m / m, with r = p / q.
struct Spikes {
  std::vector<double> turns;
  std::vector<Complex> strengths;
  double constant = 0, norm = 0;

  void add(TwoPoint row) {
    const double odds = row.p / (1 - row.p);
    constant += row.count * std::log1p(-row.p);
    double power = row.count * odds;
    for (double m = 1; std::abs(power) > epsilon / 8 * row.count * odds; ++m, power *= -odds) {
      turns.push_back(wrapped(m, row.turns));
      strengths.push_back(power / m * turn(wrapped(m / 2, row.turns)));
      norm += std::abs(power) / m;
    }
  }
};

Complex power_series(const LoanBook::Series& series, Complex x) {
  Complex total = 0;
  for (std::size_t n = series.size(); n-- > 0;) total = (total + series[n]) * x;
  return total;
}

}  // namespace

Spectrum spectrum_of(const LoanBook& book, double y, Contour contour) {
  Spectrum spectrum;
  spectrum.cut = book.cut(std::hypot(contour.damping, contour.band()));
  spectrum.values.assign(contour.modes, 1);
  Spikes spikes;
  std::vector<TwoPoint> crowded;
  // Sums of count * p, and of that times the amount, over the rows whose rounding grows with them.
  double events = 0, gross = 0, factors = 0;
  for (const Loan& loan : book.loans().first(spectrum.cut.large)) {
    // The rarer outcome is the event; if that is survival, the loan is a certain loss and a gain.
    TwoPoint row{loan.trigger.rarer(y), loan.amount / contour.length, loan.count};
    bool flipped = loan.trigger.at(y) > 0;
    if (contour.damping > 0) {
      const double decay = std::exp(-contour.damping * loan.amount);
      const double lost = (flipped ? 1 - row.p : row.p) * decay, kept = flipped ? row.p : 1 - row.p;
      spectrum.log_scale += loan.count * (flipped ? (kept == 0 ? -contour.damping * loan.amount : std::log(lost + kept))
                                                  : std::log1p(row.p * (decay - 1)));
      flipped = lost >= kept;
      row.p = kept == 0 ? 0 : std::min(lost, kept) / (lost + kept);
    }
    if (flipped) {
      spectrum.shift += loan.count * loan.amount;
      row.turns = -row.turns;
    }
    if (row.p == 0) continue;
    const bool direct = contour.modes <= few_modes || row.p > even_odds * (1 - row.p);
    if (direct && row.count == 1) {
      multiply_in(row, spectrum.values);
      factors += 1;
    } else if (direct || row.count * row.p > many_events) {
      crowded.push_back(row);
      events += row.count * row.p;
      gross += row.count * row.p * std::abs(loan.amount);
    } else {
      spikes.add(row);
    }
  }

  std::vector<Complex> logs(contour.modes);
  if (!spikes.turns.empty()) spikes_to_modes(spikes.turns, spikes.strengths, logs);
  for (const TwoPoint& row : crowded) add_logs(row, logs);

  const bool has_series = spectrum.cut.large < book.loans().size();
  const LoanBook::Series series = book.series(y, spectrum.cut);
  const double scale = spectrum.cut.scale, series_scale = power_series(series, -contour.damping * scale).real();
  spectrum.log_scale += series_scale;
  const double steady = 8 * epsilon + 2 * epsilon * factors + nufft_error * spikes.norm;
  const double drift = has_series ? book.interpolation_error(y) + 8 * epsilon * std::abs(series[0]) * scale : 0;
  const double last_terms = std::abs(series[series.size() - 2]) + std::abs(series.back());
  spectrum.noise.resize(contour.modes);
  for (std::size_t k = 0; k < contour.modes; ++k) {
    const Complex z = contour.at(k);
    const double modulus = contour.damping + z.imag();
    double noise = steady + 4 * epsilon * std::min(modulus * gross, 4 * events);
    if (has_series) {
      logs[k] += power_series(series, z * scale) - series_scale;
      const double square = std::norm(z * scale), sixth = square * square * square;
      noise += modulus * drift + last_terms * sixth * sixth * sixth;
    }
    spectrum.values[k] *= std::polar(std::exp(logs[k].real() + spikes.constant), logs[k].imag());
    spectrum.noise[k] = static_cast<float>(noise);
  }
  return spectrum;
}

}  // namespace tailtrain::dependence
