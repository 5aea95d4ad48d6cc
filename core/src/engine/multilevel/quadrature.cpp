#include "engine/multilevel/quadrature.hpp"

#include <queue>

#include "base/numbers.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

/// An error function that rises from 0 to 1 between two places, or falls if `sign` is -1.
double ramp(double place, double from, double to, double sign) {
  const double score = (2 * (place - from) / (to - from) - 1) * fade_reach * sign;
  return score >= fade_reach ? 1 : score <= -fade_reach ? 0 : std::erfc(-score) / 2;
}

}  // namespace

double SizeWindow::weight(double size) const {
  if (size > clip) return 0;
  if (size < lower) return ramp(size, fade_start(lower), lower, 1);
  return size > fade_start(upper) ? ramp(size, fade_start(upper), upper, -1) : 1;
}

double SizeWindow::frequency(double from, double to) const {
  for (const double end : {lower, upper}) {
    if (std::isfinite(end) && from < end && to > fade_start(end)) return fade_frequency / fade_width(end);
  }
  return 0;
}

// Always opens the panel that may be furthest off if it is left out, or taken as one spike.
PieceQuadrature::PieceQuadrature(const grid::Piece& piece, double sign, FittedTail& fit, const SizeWindow& window,
                                 const Modulation& modulation)
    : row_(piece.row),
      by_(sign * piece.by),
      factor_(sign * piece.factor),
      share_(piece.share),
      window_(window),
      modulation_(modulation) {
  support_ = sign > 0 ? std::array{piece.lower, piece.upper} : std::array{-piece.upper, -piece.lower};
  support_in_law_ = sign > 0 ? piece.ends_in_law : std::array{piece.ends_in_law[1], piece.ends_in_law[0]};
  range_ = {std::max(support_[0], SizeWindow::fade_start(window.lower)),
            std::min({support_[1], window.upper, window.clip})};
  struct Open {
    double log_doubt;
    Panel* panel;
    bool as_a_spike;

    bool operator<(const Open& other) const { return log_doubt < other.log_doubt; }
  };
  std::priority_queue<Open> open;
  const auto consider = [&](Panel* panel) {
    const auto [from, to] = ends_of(*panel);
    if (!(panel->mass() > 0 && from <= range_[1] && to >= range_[0])) return;
    const bool whole = from >= range_[0] && to <= range_[1];
    if (!whole && (from == range_[1] || to == range_[0])) return;
    const double turn = whole ? rate({panel, from, to}, modulation.frequency) * (to - from) : 1;
    const double log_mass = std::log(share_) + std::log(panel->mass()) + modulation.theta * std::min(to, range_[1]);
    open.push({log_mass + std::log(std::fmin(turn, 1.0)), panel, turn < 1});
  };
  for (Panel& root : range_[0] < range_[1] ? fit.roots() : std::span<Panel>()) consider(&root);

  const double log_accuracy = std::log(modulation.accuracy / panels_left_out);
  for (; !open.empty(); ++opened_) {
    const auto [log_doubt, panel, as_a_spike] = open.top();
    open.pop();
    const auto [from, to] = ends_of(*panel);
    if (fit.must_stop(opened_)) {
      log_moment_ = infinity;
      return;
    }
    if (log_doubt <= log_moment_ + log_accuracy) {
      if (as_a_spike) keep({nullptr, from, to, panel->mass()});
      continue;
    }
    const bool narrow = to - from <= modulation.widest_condensed && from >= range_[0] && to <= range_[1] &&
                        window.frequency(from, to) == 0 && modulation.theta * (to - from) <= steepest_condensed_tilt &&
                        rate({panel, from, to}, modulation.frequency) * (to - from) <= 2 * short_rule_turn;
    if (narrow && from < to && !fit.fits(*panel)) {
      const double log_share = std::max(log_moment_ - log_doubt, 0.0);
      opened_ += fit.condense(*panel, std::min(modulation.accuracy * std::exp(log_share) / panels_left_out, 1.0));
      keep({panel, from, to});
      continue;
    }
    const bool steep = panel->least_tail() == 0 && !(modulation.theta * (to - from) <= steepest_edge_tilt);
    const auto halves = steep || !fit.fits(*panel) ? fit.halves(*panel) : std::array<Panel*, 2>{};
    if (halves[0] != nullptr) {
      for (Panel* half : halves) consider(half);
    } else if (std::isfinite(to - from) && (from == to || !fit.fits(*panel))) {
      keep({nullptr, from, to, panel->mass()});
    } else if (std::isfinite(to - from)) {
      const double top = std::min(to, range_[1]);
      const double bottom = std::max({from, range_[0], top - faintest_tilt / modulation.theta});
      // Only what lies in the fade needs its frequency.
      const double fade = std::clamp(SizeWindow::fade_start(window.upper), bottom, top);
      if (bottom < fade) keep({panel, bottom, fade});
      if (fade < top) keep({panel, fade, top});
    }
  }
  if (modulation.least_frequency > 0) leave_out_the_smooth();
}

// What is left out fades in and out so slowly that it has nothing at the least frequency.
void PieceQuadrature::leave_out_the_smooth() {
  const double length = taper_radians / modulation_.least_frequency;
  std::ranges::sort(stretches_, {}, [](const Stretch& stretch) { return std::pair(stretch.from, stretch.to); });
  const auto is_smooth = [&](std::size_t i) {
    return i < stretches_.size() && stretches_[i].panel != nullptr &&
           stretches_[i].to - stretches_[i].from > 2 * length;
  };
  std::vector<Stretch> kept;
  for (std::size_t i = 0; i < stretches_.size(); ++i) {
    const auto [panel, from, to, mass, taper] = stretches_[i];
    if (!is_smooth(i)) {
      kept.push_back(stretches_[i]);
      continue;
    }
    if (!is_smooth(i - 1) || stretches_[i - 1].to != from) kept.push_back({panel, from, from + length, 0, -1});
    if (!is_smooth(i + 1) || stretches_[i + 1].from != to) kept.push_back({panel, to - length, to, 0, 1});
  }
  stretches_ = std::move(kept);
}

std::array<double, 2> PieceQuadrature::ends_of(const Panel& panel) const {
  const auto [from, to] = std::minmax({by_ + factor_ * panel.from, by_ + factor_ * panel.to});
  return {from, to};
}

double PieceQuadrature::rate(const Stretch& stretch, double frequency) const {
  return modulation_.theta + frequency + window_.frequency(stretch.from, stretch.to) +
         (stretch.taper == 0 ? 0 : modulation_.least_frequency);
}

template <class Visit>
void PieceQuadrature::integrate(const Stretch& stretch, double frequency, double log_scale, Visit visit) const {
  const auto give = [&](double place, double mass) {
    const double taper = stretch.taper == 0 ? 1 : ramp(place, stretch.from, stretch.to, stretch.taper);
    visit(place, share_ * mass * taper * window_.weight(place) * std::exp(modulation_.theta * place - log_scale));
  };
  if (stretch.panel == nullptr) return give(stretch.from / 2 + stretch.to / 2, stretch.mass);

  const auto give_all = [&](std::span<const double> places, std::span<const double> masses) {
    for (std::size_t i = 0; i < places.size(); ++i) give(by_ + factor_ * places[i], masses[i]);
  };
  const Panel& panel = *stretch.panel;
  if (panel.series.empty()) return panel.visit_condensed(std::cref(give_all));

  // In the law's own unit, since a narrow panel far from the sum's 0 would lose its width to rounding.
  const std::array<double, 2> ends = ends_of(panel);
  const auto in_law = [&](double place, std::size_t end) {
    if (place == ends.at(end)) return (end == 0) == (factor_ > 0) ? panel.from : panel.to;
    return place == support_.at(end) ? support_in_law_.at(end) : (place - by_) / factor_;
  };
  const double start = in_law(stretch.from, 0);
  panel.integrate(start, in_law(stretch.to, 1) - start, rate(stretch, frequency) * (stretch.to - stretch.from) / 2,
                  std::cref(give_all));
}

void PieceQuadrature::keep(Stretch stretch) {
  const double log_scale = modulation_.theta * stretch.to;
  double total = 0;
  integrate(stretch, 0, log_scale, [&](double /*place*/, double mass) { total += mass; });
  if (total > 0) log_moment_ = numbers::log_add(log_moment_, log_scale + std::log(total));
  stretches_.push_back(stretch);
}

double PieceQuadrature::spikes() const {
  double count = 0;
  for (const Stretch& stretch : stretches_) {
    const double turn = rate(stretch, modulation_.frequency) * (stretch.to - stretch.from) / 2;
    count += stretch.panel == nullptr ? 1 : Panel::points_for(turn);
  }
  return count;
}

// A function that fits a panel is analytic for about its half width around it, so its transform dies at that rate. That
// of an end of the piece is the Laplace transform of what lies next to it.
double PieceQuadrature::add_to(Spikes& all, Spikes& sharp, double log_scale) const {
  const double frequency = sharp_panel_frequency * modulation_.frequency, log_least = std::log(modulation_.accuracy);
  double sharp_mass = 0, densest = 0;
  for (const Stretch& stretch : stretches_) {
    const auto [from, to] = stretch.panel != nullptr ? ends_of(*stretch.panel) : std::array{stretch.from, stretch.to};
    const bool condensed = stretch.panel != nullptr && stretch.panel->series.empty();
    const double log_share = condensed ? 0 : std::min(1 - frequency * (to - from) / 2, 0.0), earlier = sharp_mass;
    const double share = std::exp(log_share);
    integrate(stretch, modulation_.frequency, log_scale, [&](double place, double mass) {
      all.add(place, mass);
      const double log_edge = -frequency * std::max(std::min(place - support_[0], support_[1] - place), 0.0);
      if (std::max(log_share, log_edge) < log_least) return;
      sharp.add(place, mass * (log_edge > log_share ? std::exp(log_edge) : share));
      sharp_mass += sharp.masses.back();
    });
    const double height = condensed
                              ? stretch.panel->condensed->highest_density / (stretch.panel->mass() * std::abs(factor_))
                              : 1 / (stretch.to - stretch.from);
    densest = std::fmax(densest, (sharp_mass - earlier) * height);
  }
  return sharp_mass > 0 ? densest / (sharp_mass * frequency) : 0;
}

}  // namespace tailtrain::multilevel
