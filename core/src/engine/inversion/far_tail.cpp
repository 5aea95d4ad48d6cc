#include "engine/inversion/far_tail.hpp"

#include "engine/inversion/band.hpp"
#include "engine/inversion/spectrum.hpp"
#include "numeric/error_sum.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

long double far_node(long double t) {
  // Far below 0 the phase is too small for extended precision to matter, and far above it the bend is.
  if (std::abs(t) < far_bend) return far_stretch * (std::max(t, 0.0L) + std::log1p(std::exp(-std::abs(t))));
  const auto rounded = static_cast<double>(t);
  const double bend = std::log1p(std::exp(-std::abs(rounded)));
  return far_stretch * (t > 0 ? t + bend : bend * (1 + (t - rounded)));
}
double far_node_slope(long double t) {
  return static_cast<double>(far_stretch) / (1 + std::exp(-static_cast<double>(t)));
}

/// All in units of the distance from the centre to x, or of the stand-in's sd if that is more.
class FarIntegral {
 public:
  FarIntegral(const Transform& transform, const Filter& filter, Order order, StandIn bulk, double x)
      : transform_(transform),
        filter_(filter),
        order_(order),
        centre_(bulk.centre),
        sd_(bulk.sd),
        distance_(static_cast<long double>(x) - bulk.centre),
        length_(std::max<long double>(std::abs(distance_), bulk.sd)),
        bias_fades_(transform.is_sharp_at_zero()),
        contour_{{{}, numbers::two_pi * length()}, 0, transform.conditions(0)},
        band_(transform, contour_) {
    add_low_frequencies();
  }

  [[nodiscard]] double length() const { return static_cast<double>(length_); }
  [[nodiscard]] double nodes() const { return static_cast<double>(nodes_.size()); }
  [[nodiscard]] double seconds_for(double cutoff) const {
    return cutoff / static_cast<double>(far_step * far_stretch) *
           (transform_.profile().seconds_each + seconds_a_far_node);
  }

  /// `truncation` is the part of the error that a higher cut-off may lessen.
  ScaledEstimate up_to(double cutoff) {
    const int last = static_cast<int>(cutoff / (far_step * far_stretch));
    add_nodes(next_, last);
    next_ = last;

    std::complex<long double> total;
    Complex alternating;
    std::array<Complex, octave_offsets.size()> octaves{};
    ErrorSum noise;
    double bias = 0;
    double density = 0;
    for (const Node& node : nodes_) {
      const double damping = filter_(std::min(node.omega / cutoff, 1.0));
      const Complex term = node.term * damping;
      total += term;
      alternating += node.odd ? term : -term;
      noise.add(node.noise * damping);
      bias += node.bias * damping;
      Complex slope = term;
      for (int power = 0; power < static_cast<int>(order_); ++power) slope *= Complex(0, node.omega);
      density += slope.real();
      const Complex high = term - node.term * filter_(std::min(2 * node.omega / cutoff, 1.0));
      for (std::size_t i = 0; i < octaves.size() && high != 0.0; ++i) {
        octaves[i] += high * numbers::turn(octave_offsets[i] * node.omega / cutoff / numbers::two_pi);
      }
    }
    double octave = 0;
    for (const Complex one : octaves) octave = std::max(octave, std::abs(one));
    const double rippled = std::abs(density) * ripple(cutoff / 2), truncation = octave_safety * octave + rippled;
    const auto value = static_cast<double>(total.real());
    const double rounding = noise.bound() + bias + 4 * numbers::epsilon * std::abs(value);
    const bool passable = rippled > rounding && std::abs(density) * ripple(last_far_cutoff / 2) < rippled / 2;
    return {0, value, truncation + 2 * std::abs(alternating) + below_ + rounding,
            octave > rounding * lost_in_noise || passable ? truncation : 0};
  }

 private:
  struct Node {
    double omega;
    Complex term;
    double noise, bias;
    bool odd;
  };

  /// What revivals past the cut-off may add, over the density.
  [[nodiscard]] double ripple(double cutoff) {
    return band_.revival_above(cutoff, 0, order_) / std::pow(length(), static_cast<int>(order_));
  }

  void add_nodes(int first, int last) {
    // The phase is taken at the node itself, and only the smooth factor at the nearest double.
    std::vector<long double> omegas;
    std::vector<Complex> z;
    for (int index = first; index < last; ++index) {
      omegas.push_back(far_node(far_step * index));
      z.emplace_back(0, static_cast<double>(omegas.back() / length_));
    }
    std::vector<Complex> logs(z.size());
    transform_.cgf(z, logs);
    const TransformProfile& profile = transform_.profile();
    for (std::size_t i = 0; i < z.size(); ++i) {
      const int index = first + static_cast<int>(i);
      const auto omega = static_cast<double>(omegas[i]);
      const auto width = static_cast<double>(far_step * far_node_slope(far_step * index));
      Complex weight = width / numbers::pi;
      for (int power = 0; power < static_cast<int>(order_); ++power) weight /= Complex(0, omega);
      const Complex own = std::isfinite(logs[i].real()) ? numbers::expm1(logs[i] - z[i] * centre_) : -1;
      const Complex rest = own - std::expm1(-std::pow(sd_ * z[i].imag(), 2) / 2);
      const long double angle = -omegas[i] * (distance_ / length_),
                        turns = std::rint(static_cast<double>(angle) / numbers::two_pi);
      const Complex phase = std::polar(1.0, static_cast<double>(angle - turns * 2 * std::numbers::pi_v<long double>));
      const double moved = std::isfinite(logs[i].real())
                               ? profile.noise * (numbers::magnitude(logs[i]) + z[i].imag() * profile.drift) +
                                     numbers::epsilon * z[i].imag() * std::abs(centre_)
                               : 0;
      const double noise = moved * std::abs(1.0 + own) + 4 * numbers::epsilon * std::abs(own);
      const double swing = numbers::magnitude(logs[i]) + z[i].imag() * (profile.drift + transform_.outline().spread);
      const double bias = profile.bias * (bias_fades_ ? std::fmin(1.0, fading_bias_margin * swing) : 1);
      nodes_.push_back(
          {omega, rest * phase * weight, noise * std::abs(weight), bias * std::abs(weight), index % 2 != 0});
    }
  }

  /// The declared noise is a bound. Near it, a term that goes on falling smoothly shows that there is less.
  static bool is_clear(const Node& node, std::span<const double> before) {
    const double size = std::abs(node.term), noise = node.noise + node.bias;
    if (size > clear_of_far_noise * noise) return true;
    if (size <= lost_in_far_noise * noise || before.size() < 2) return false;
    const double fall = std::log(before.back() / size), last_fall = std::log(before.end()[-2] / before.back());
    return std::abs(fall - last_fall) < fall / 4;
  }

  /// Goes down until the terms, which fall geometrically, add nothing or are lost in the noise.
  void add_low_frequencies() {
    double noise = 0;
    // The terms that stand clear of their noise, from the highest frequency down to the first that does not.
    std::vector<double> clear;
    double lowest_clear = infinity;
    bool blurred = false;
    for (int run = 1; run <= most_runs_towards_zero; ++run) {
      if (std::exp(-far_step * far_nodes_a_run * run) < least_far_frequency * length()) return;
      add_nodes(-run * far_nodes_a_run, (1 - run) * far_nodes_a_run);
      const auto added = std::span(nodes_).last(far_nodes_a_run);
      for (auto node = added.rbegin(); node != added.rend(); ++node) {
        noise += node->noise + node->bias;
        blurred = blurred || !is_clear(*node, clear);
        if (blurred) continue;
        clear.push_back(std::abs(node->term));
        lowest_clear = node->omega;
      }
      const double fall = clear.size() > nodes_for_a_slope
                              ? std::log(clear.end()[-1 - nodes_for_a_slope] / clear.back()) / nodes_for_a_slope
                              : unknown;
      // Under their noise the terms go on as they did above it, and near a tail index of 1 that is for long.
      const double past_clear = fall > 0 ? 4 * clear.back() / std::min(fall, 1.0) : infinity;
      const auto unseen = static_cast<double>(nodes_.size() - clear.size());
      const Node& lowest = added.front();
      below_ = blurred ? far_nodes_a_run * (std::abs(lowest.term) + lowest.noise) : 0;
      if (!std::isnan(fall)) below_ = std::max(below_, past_clear * std::exp(-fall * unseen));
      if (std::abs(lowest.term) <= lost_in_far_noise * (lowest.noise + lowest.bias)) {
        return drop_if_biased(lowest_clear, past_clear);
      }
      if (below_ < noise * far_remainder_share) return;
    }
  }

  /// A bias weighs more at each lower frequency, so the nodes below `omega` may add more error than they remove.
  /// `extrapolated` is what they and all below them are expected to hold.
  void drop_if_biased(double omega, double extrapolated) {
    const auto is_below = [omega](const Node& node) { return node.omega < omega; };
    double bias = 0;
    double seen = 0;
    for (const Node& node : nodes_) {
      if (!is_below(node)) continue;
      bias += node.bias;
      seen += std::max(std::abs(node.term) - node.noise - node.bias, 0.0);
    }
    if (extrapolated + seen >= below_ + bias) return;
    std::erase_if(nodes_, is_below);
    below_ = extrapolated + seen;
  }

  const Transform& transform_;
  const Filter& filter_;
  Order order_;
  double centre_, sd_;
  long double distance_, length_;
  bool bias_fades_;
  Contour contour_;
  Band band_;
  std::vector<Node> nodes_;
  int next_ = 0;
  /// What the frequencies below the first node add.
  double below_ = infinity;
};

}  // namespace

double StandIn::answer(Question question, double x) const {
  const bool upper = question == Question::sf || question == Question::excess;
  const double inside = upper ? centre - x : x - centre;
  const double score = inside / sd, tail = sd > 0 ? std::erfc(-score / std::numbers::sqrt2) / 2 : inside > 0 ? 1 : 0;
  const double height = sd > 0 ? std::exp(-score * score / 2) / std::sqrt(numbers::two_pi) : 0;
  if (question == Question::pdf) return sd > 0 ? height / sd : 0;
  return question == Question::sf || question == Question::cdf ? tail : inside * tail + sd * height;
}

Estimate beyond_the_bulk(const Transform& transform, const Filter& filter, Order order, StandIn bulk, double x,
                         Accuracy accuracy, Work& work) {
  static_cast<void>(work.affords(least_far_values * (transform.profile().seconds_each + seconds_a_far_node)));
  FarIntegral integral(transform, filter, order, bulk, x);
  const double unit = std::pow(integral.length(), static_cast<int>(order) - 1);
  Estimate best{0, infinity};
  for (double cutoff = first_far_cutoff; cutoff <= last_far_cutoff; cutoff *= 2) {  // NOLINT(cert-flp30-c)
    const double seconds = integral.seconds_for(cutoff);
    if (cutoff > first_far_cutoff && (seconds > most_far_seconds || !work.affords(seconds))) break;
    const ScaledEstimate scaled = integral.up_to(cutoff);
    work.spend(integral.nodes() * seconds_a_far_node);
    const Estimate answer{scaled.value * unit, scaled.error * unit + std::numeric_limits<double>::denorm_min()};
    if (answer.error < best.error) best = answer;
    if (accuracy.met_by(best) || !scaled.wants_modes()) break;
  }
  return best;
}

TailRule rule_without_window(const Transform& transform, const Filter& filter, double centre, double x,
                             int refinement) {
  const long double lowest = first_rule_node - rule_node_descent * refinement;
  const double distance = std::max(std::abs(x - centre), reach_with_sd.spreads * transform.outline().spread);
  const double cutoff = std::ldexp(first_far_cutoff, refinement);
  const long double step = 2 * far_step / (refinement + 1);
  TailRule rule{{}, {}, 0.5, true};
  for (int index = static_cast<int>(lowest / step); far_node(step * index) < cutoff; ++index) {
    const auto omega = static_cast<double>(far_node(step * index));
    const auto width = static_cast<double>(step * far_node_slope(step * index));
    rule.z.emplace_back(0, omega / distance);
    rule.weight.emplace_back(0, -width * filter(std::min(omega / cutoff, 1.0)) / (numbers::pi * omega));
  }
  std::vector<Complex> logs(rule.z.size());
  transform.cgf(rule.z, logs);
  for (std::size_t i = 0; i < logs.size(); ++i) rule.weight[i] *= numbers::exp(logs[i] - rule.z[i] * x);
  return rule;
}

}  // namespace tailtrain
