#include "plugin/screening/claims.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

double doubt_in(const ScreenedRow& screened, Complex z, Complex k) {
  return claim_noise_margin * (screened.declared_noise(z, k) + numbers::epsilon * numbers::magnitude(k));
}

/// The difference of two logarithms on any branches.
Complex log_ratio(Complex k, Complex other) {
  return {k.real() - other.real(), std::remainder(k.imag() - other.imag(), numbers::two_pi)};
}

/// The points at which one side of a strip is tried, from 0 outwards.
std::vector<double> tilts_towards(double edge, const Scales& scales) {
  std::vector<double> tilts;
  for (const double tilt : strip_tilts) {
    if (edge == 0) break;
    tilts.push_back(std::copysign(std::min(tilt / scales.width, near_strip_edge * std::abs(edge)), edge));
    if (tilt / scales.width >= near_strip_edge * std::abs(edge)) break;
  }
  return tilts;
}

/// Cauchy and Riemann's equations, to the second order.
bool is_analytic_over(const ScreenedRow& screened, double theta, double step) {
  const Complex here = screened.try_cgf(theta);
  const auto change = [&](Complex by) { return log_ratio(screened.try_cgf(theta + by), here); };
  const Complex up = change(step), down = change(-step), across = change({0, step});
  const double slope = (up - down).real() / 2, bend = (up + down).real() / 2, doubt = doubt_in(screened, theta, here);
  return std::abs(std::remainder(slope - across.imag(), numbers::two_pi)) <=
             slope_agreement * std::abs(slope) + std::abs(bend) + doubt &&
         std::abs(bend + across.real()) <= slope_agreement * std::abs(bend) + doubt;
}

/// Far from 0, a faint atom takes over within a step that is short beside the width. A step over which K itself changes
/// little resolves that.
bool is_analytic_at(const ScreenedRow& screened, double theta) {
  const double step = analytic_step * std::abs(theta), size = std::abs(screened.try_cgf(theta).real());
  return is_analytic_over(screened, theta, step) || (size > 1 && is_analytic_over(screened, theta, step / size));
}

/// Moves one edge of the strip in to where `cgf` holds.
std::string screen_edge(const ScreenedRow& screened, const Scales& scales, double& edge) {
  const std::vector<double> tilts = tilts_towards(edge, scales);
  if (tilts.empty()) return {};
  const double declared = std::exchange(edge, 0);
  const ScreenedRow unmended{screened.law, screened.facts};
  const Complex z(tilts[0], 1 / scales.farthest);
  const bool tilt_shows = std::pow(tilts[0] * scales.width, 2) > claim_slack;
  if (tilt_shows && unmended.try_cgf(z) == unmended.try_cgf({0, z.imag()})) {
    return "cgf ignores the real part of its argument, as it does where only `cf` is overridden";
  }
  if (screened.series && !screened.agrees_with(*screened.series, declared)) {
    return "cgf cancels towards 0, and differs on the real axis from the series that stands in for it there";
  }
  const double gentle = std::copysign(std::min(std::abs(tilts[0]) / 2, strip_tilts[0] / scales.farthest), declared);
  if (!is_analytic_at(screened, gentle)) return fmt::format("cgf fails or is not analytic at {:g}", gentle);

  double chord = -infinity;
  for (const double theta : tilts) {
    const Complex k = screened.try_cgf(theta);
    // An overflow bounds nothing, and misleads no one. Further out, two of them may leave NaN.
    if (k.real() == infinity) continue;
    if (!std::isfinite(k.real())) return fmt::format("cgf fails or underflows at {:g}", theta);
    // K is real and convex, so its chord from 0 grows ever steeper. Past a pole it is neither.
    const double doubt = doubt_in(screened, theta, k) + claim_slack * (1 + std::abs(k.real()));
    if (std::abs(log_ratio(k, k.real())) > doubt || k.real() + doubt < chord * std::abs(theta)) {
      edge = 0;
      return fmt::format("cgf is not real and convex at {:g}, so the strip ends before that", theta);
    }
    chord = (k.real() - doubt) / std::abs(theta);
    edge = theta / 2;
  }
  edge = declared;
  return {};
}

template <class Rebuild>
std::string screen_list(ScreenedRow& screened, const Scales& scales, std::span<const Atom> list, Rebuild cgf_from) {
  if (list.size() > longest_list_tried) return {};
  for (const double frequency : list_frequencies) {
    const Complex z(0, frequency / scales.width), k = screened.try_cgf(z);
    Complex change;
    double total = 0, phases = 0;
    for (const auto& [value, mass] : list) {
      change += mass * numbers::expm1(z * value);
      total += mass;
      phases += mass * std::abs(z.imag() * value);
    }
    const auto [rebuilt, copies] = cgf_from(change, total);
    const double gap = std::abs(numbers::exp(rebuilt) - numbers::exp(k));
    if (gap > claim_slack + doubt_in(screened, z, k) + claim_noise_margin * numbers::epsilon * copies * phases) {
      screened.has_lists = false;
      return fmt::format("at omega = {:g} they give a CF that is {:.3g} from its own", z.imag(), gap);
    }
  }
  return {};
}

}  // namespace

std::string screen_moments(ScreenedRow& screened, const Scales& scales) {
  const auto [mean, variance, third, fourth] = screened.facts.cumulants;
  if (!std::isfinite(mean + variance)) return {};
  for (const double frequency : moment_frequencies) {
    const double omega = frequency / scales.width;
    const Complex z(0, omega), k = screened.try_cgf(z);
    const Complex change = numbers::expm1(k - z * mean);
    // exp(i t) differs from its Taylor polynomial by no more than the next term.
    const double second_term = variance * omega * omega / 2;
    const double fourth_term = (fourth * omega * omega * omega * omega / 24 + second_term * second_term / 2);
    const Complex rest = change + Complex(second_term, third * omega * omega * omega / 6);
    const double doubt = doubt_in(screened, z, k) + claim_slack * frequency / 16 + std::sqrt(claim_slack) * second_term;
    if (std::abs(change) > second_term + doubt || std::abs(rest) > 2 * fourth_term + doubt) {
      screened.facts.cumulants = Facts{}.cumulants;
      return fmt::format("at omega = {:g} the CF is not that of the cumulants {:g}, {:g}, {:g} and {:g}", omega, mean,
                         variance, third, fourth);
    }
  }
  return {};
}

std::string screen_strip(ScreenedRow& screened, const Scales& scales) {
  const std::string below = screen_edge(screened, scales, screened.facts.strip_lower);
  const std::string above = screen_edge(screened, scales, screened.facts.strip_upper);
  return above.empty() ? below : above;
}

std::string screen_support(ScreenedRow& screened, const Scales& scales) {
  Facts& facts = screened.facts;
  const auto refute = [&](const std::string& seen) {
    std::string text = fmt::format("{} than [{:g}, {:g}] allows", seen, facts.lower, facts.upper);
    facts.lower = -infinity;
    facts.upper = infinity;
    return text;
  };
  const double mean = facts.cumulants[0], slack = claim_slack * (std::abs(mean) + scales.width);
  if (mean + slack < facts.lower || mean - slack > facts.upper) return refute("the mean lies further out");
  for (const auto& [edge, end] :
       {std::pair(facts.strip_lower, facts.lower), std::pair(facts.strip_upper, facts.upper)}) {
    if (edge == 0 || !std::isfinite(end)) continue;
    const double theta = tilts_towards(edge, scales).back(), k = screened.try_cgf(theta).real();
    if (std::isfinite(k) && k > theta * end + doubt_in(screened, theta, k) + claim_slack * (1 + std::abs(k))) {
      return refute(fmt::format("cgf is larger at {:g}", theta));
    }
  }
  // Within a quarter turn of the middle, every phase has a real part of at least cos 1.
  const Complex z(0, 2 / (facts.upper - facts.lower));
  if (z.imag() == 0) return {};
  const Complex k = screened.try_cgf(z);
  const double real = numbers::exp(k - z * (facts.lower / 2 + facts.upper / 2)).real();
  return real < std::cos(1.0) - doubt_in(screened, z, k) - claim_slack ? refute("the CF falls sooner") : "";
}

std::string screen_envelope(ScreenedRow& screened, const Scales& scales) {
  std::vector<double> tilts{0};
  for (const double edge : {screened.facts.strip_lower, screened.facts.strip_upper}) {
    if (edge != 0) tilts.push_back(std::copysign(std::min(1 / scales.width, std::abs(edge) / 2), edge));
  }
  for (const double theta : tilts) {
    const double level = theta == 0 ? 0 : screened.try_cgf(theta).real();
    for (const double frequency : envelope_frequencies) {
      const std::optional<double> bound = screened.law->log_envelope(0, theta, frequency / scales.width);
      if (!bound) return {};
      // It holds from its frequency on, so not only at the CF's zeros.
      for (const double beyond : {1.0, beyond_envelope}) {
        const Complex z(theta, beyond * frequency / scales.width), k = screened.try_cgf(z);
        const double modulus = std::exp(k.real() - level), most = std::exp(*bound);
        if (modulus > most + modulus * claim_slack + doubt_in(screened, z, k)) {
          screened.has_envelope = false;
          return fmt::format("at {:g}{:+g}i the modulus is {:g}, above {:g}", theta, z.imag(), modulus, most);
        }
      }
    }
  }
  return {};
}

std::string screen_atoms(ScreenedRow& screened, const Scales& scales) {
  std::vector<Atom> atoms;
  double copies = 1;
  if (!screened.law->atoms(0, atoms, copies)) return {};
  return screen_list(screened, scales, atoms, [&](Complex change, double total) {
    const double missing = std::abs(1 - total) > claim_slack ? 1 - total : 0;
    return std::pair(copies * numbers::log1p(change - missing), copies);
  });
}

std::string screen_jumps(ScreenedRow& screened, const Scales& scales) {
  std::vector<Atom> jumps;
  if (!screened.law->jumps(0, jumps)) return {};
  return screen_list(screened, scales, jumps, [](Complex change, double /*total*/) { return std::pair(change, 1.0); });
}

std::string screen_closed_form(ScreenedRow& screened, const Scales& scales) {
  const double mean = screened.facts.cumulants[0];
  const double x = (std::isfinite(mean) ? mean : std::clamp(0.0, screened.facts.lower, screened.facts.upper)) +
                   closed_form_offset * scales.width;
  const auto breaks = [&](Question one, double sign, Question other, double result, double size) {
    const auto a = screened.law->closed_form(0, one, x), b = a ? screened.law->closed_form(0, other, x) : a;
    return b && std::abs(a->value + sign * b->value - result) > a->error + b->error + claim_slack * size;
  };
  const char* identity =
      breaks(Question::cdf, 1, Question::sf, 1, 1) ? "cdf + sf is not 1"
      : std::isfinite(mean) && breaks(Question::excess, -1, Question::deficit, mean - x, std::abs(mean) + scales.width)
          ? "excess - deficit is not mean - x"
          : nullptr;
  screened.has_closed_form = identity == nullptr;
  return identity == nullptr ? "" : fmt::format("at {:g}, {}", x, identity);
}

}  // namespace tailtrain
