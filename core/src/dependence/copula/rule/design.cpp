#include "dependence/copula/rule/design.hpp"

#include <numeric>

#include "dependence/copula/heuristics.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using Vector = std::vector<double>;

double length_of(std::span<const double> v) { return std::sqrt(inner_product(v, v)); }

/// The first axis where it is 0.
Vector normalised(Vector v) {
  const double length = length_of(v);
  for (double& entry : v) entry = length > 0 && length < infinity ? entry / length : &entry == v.data() ? 1 : 0;
  return v;
}

Vector times(const Matrix& a, const Vector& v) { return (a * Matrix{v.size(), 1, v}).entries; }
Vector times(const Vector& v, const Matrix& a) { return (Matrix{1, v.size(), v} * a).entries; }

/// How much each sector's loss moves with its factor, roughly.
Vector sector_exposures(const Book& book) {
  Vector exposures(book.sectors());
  for (const Obligor& one : book.obligors) {
    const Step& step = book.steps[one.first];
    exposures[one.sector] += one.count * std::min(one.size, book.frame.spread) * std::sqrt(step.probability);
  }
  return exposures;
}

/// Where all sectors do badly, each by its exposure.
Vector downturn(const Book& book, const Matrix& loadings) {
  Vector direction = times(sector_exposures(book), loadings);
  for (double& entry : direction) entry = -entry;
  return normalised(std::move(direction));
}

/// Climbs to the design points at one value of the common factor.
class Climber {
 public:
  Climber(const Matrix& loadings, const SectorSeries& table, const Survey& survey, double x, double side)
      : loadings_(loadings), table_(table), others_(survey.others()), x_(x / survey.unit()), side_(side) {}

  /// In turn, the best point on a ray, and the ray towards the steepest ascent there.
  [[nodiscard]] DesignPoint climb(Vector direction) const {
    DesignPoint best{direction, -infinity};
    for (int turn = 0; turn < design_turns; ++turn) {
      const Vector along = times(loadings_, direction);
      const auto [radius, height] = best_on_ray(along);
      if (height > best.likelihood || turn == 0) {
        best = {direction, height};
        for (double& entry : best.at) entry *= radius;
      }
      if (direction.size() < 2) break;
      const Vector ascent = normalised(times(slopes(along, radius), loadings_));
      for (std::size_t j = 0; j < direction.size(); ++j) direction[j] += (turn % 2 == 0 ? 1 : 2) * ascent[j];
      direction = normalised(std::move(direction));
    }
    return best;
  }

  [[nodiscard]] Cumulants of_sector(std::size_t sector, double y) const {
    Cumulants given{};
    table_.add_to(given, sector, y);
    return given;
  }
  [[nodiscard]] Cumulants given(const Vector& along, double radius) const {
    Cumulants sum = others_;
    for (std::size_t sector = 0; sector < along.size(); ++sector) table_.add_to(sum, sector, radius * along[sector]);
    return sum;
  }

  static constexpr double nudge = 0.05;

 private:
  [[nodiscard]] double log_height(const Vector& along, double radius) const {
    const double score = tail_score(given(along, radius), x_, side_);
    const double log_tail = score > 30 ? -score * score / 2 : std::log(dependence::normal_cdf(-score));
    return std::fmax(log_tail, -1e100) - radius * radius / 2;
  }

  /// By golden sections.
  [[nodiscard]] std::pair<double, double> best_on_ray(const Vector& along) const {
    constexpr double section = std::numbers::phi - 1;
    double near = 0, far = farthest_node - 1, inner = far * section, height = log_height(along, inner);
    for (int step = 0; step < design_bisections; ++step) {
      const double other = near + far - inner, there = log_height(along, other);
      const bool is_better = there > height || (there == height && other > inner);
      const double dropped = is_better ? inner : other;
      if (is_better) inner = other, height = there;
      (dropped < inner ? near : far) = dropped;
    }
    return {inner, height};
  }

  /// How the loss's score falls with each sector's factor.
  [[nodiscard]] Vector slopes(const Vector& along, double radius) const {
    const Cumulants whole = given(along, radius);
    const double score = tail_score(whole, x_, side_);
    Vector falls(along.size());
    for (std::size_t sector = 0; sector < along.size(); ++sector) {
      const Cumulants before = of_sector(sector, radius * along[sector]);
      Cumulants moved = of_sector(sector, radius * along[sector] + nudge);
      for (std::size_t n = 0; n < 3; ++n) moved[n] += whole[n] - before[n];
      falls[sector] = score - tail_score(moved, x_, side_);
    }
    return falls;
  }

  const Matrix& loadings_;
  const SectorSeries& table_;
  const Cumulants& others_;
  double x_, side_;
};

/// All sectors together to either side, and each of the largest by itself.
std::vector<Vector> starting_directions(const Book& book, const Matrix& loadings) {
  std::vector<Vector> starts(2, downturn(book, loadings));
  for (double& entry : starts[1]) entry = -entry;
  if (starts[0].size() < 2) return starts;
  const Vector exposures = sector_exposures(book);
  std::vector<std::size_t> order(book.sectors());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t sector) { return exposures[sector]; });
  const std::size_t wanted = is_sampled(book) ? design_start_budget / book.sectors() : 3;
  order.resize(std::min({order.size(), wanted, most_design_starts}));
  for (const std::size_t sector : order) {
    Vector& start = starts.emplace_back();
    for (const double loading : loadings.row(sector)) start.push_back(-loading);
    start = normalised(std::move(start));
  }
  return starts;
}

/// The likelihoods are logs.
std::vector<DesignPoint> distinct_peaks(std::vector<DesignPoint> found) {
  std::ranges::stable_sort(found, std::greater{}, &DesignPoint::likelihood);
  std::vector<DesignPoint> kept;
  for (const DesignPoint& point : found) {
    const auto is_near = [&](const DesignPoint& other) {
      const double a = length_of(point.at), b = length_of(other.at);
      return a * a + b * b - 2 * inner_product(point.at, other.at) < same_design_point * same_design_point;
    };
    if (kept.size() == most_design_points || point.likelihood < found[0].likelihood + std::log(least_design_share))
      break;
    if (std::ranges::none_of(kept, is_near)) kept.push_back(point);
  }
  return kept;
}

/// Columns: `first`, and then the axes across it by the sum over sectors of bend * loading^2.
Matrix turned_axes(const Matrix& loadings, const Vector& first, const Vector& bends) {
  const std::size_t size = first.size();
  Matrix across = loadings;
  for (std::size_t sector = 0; sector < across.rows; ++sector) {
    const double along = inner_product(loadings.row(sector), first);
    for (std::size_t j = 0; j < size; ++j)
      across(sector, j) = (across(sector, j) - along * first[j]) * std::sqrt(bends[sector]);
  }
  Matrix bend = transposed(across) * across;
  // Above the trace, which makes `first` the leading eigenvector.
  const double lead = 2 * inner_product(across.entries, across.entries) + std::numeric_limits<double>::min();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) bend(i, j) = bend(i, j) / lead + first[i] * first[j];
  }
  return Eigensystem(bend).vectors;
}

/// None where the point is far off the first axis, or the mean hardly moves along that.
Contour contour_through(const Matrix& loadings, const Vector& point, const Book& book, Survey& survey, int score) {
  Contour contour{.table = &survey.table(score),
                  .least = (book.low - std::min(book.others_outline.lower, 0.0)) / survey.unit()};
  Cumulants here{}, there{};
  for (std::size_t sector = 0; sector < loadings.rows; ++sector) {
    const double y = inner_product(loadings.row(sector), point);
    contour.table->add_to(here, sector, y);
    contour.table->add_to(there, sector, y + Climber::nudge * loadings(sector, 0));
  }
  contour.mean = here[0];
  contour.slope = (there[0] - here[0]) / Climber::nudge;
  if (!(contour.least < contour.mean && contour.least > -infinity))
    contour.least = contour.mean - 4 * std::abs(contour.slope);
  const double following = 1 / (1 + (here[1] + survey.others()[1]) / (contour.slope * contour.slope));
  if (following > 0 && std::abs(point[0]) >= 0.7 * length_of(point)) contour.following = following;
  return contour;
}

}  // namespace

int Design::nearest(double score) const {
  return std::clamp(static_cast<int>(std::lround(score)), points.begin()->first, points.rbegin()->first);
}

/// Newton's steps on the log of the mean, with the slope that it has at the design point.
double Contour::shift(std::span<const double> across, std::span<const double> along, double first) const {
  if (following == 0) return 0;
  double moved = 0;
  for (int step = 0; step < contour_steps; ++step) {
    double here = 0;
    for (std::size_t sector = 0; sector < across.size(); ++sector)
      here += table->roughly(sector, across[sector] + along[sector] * (first + moved));
    moved -= std::log(std::max((here - least) / (mean - least), 1e-3)) * (mean - least) / slope;
    moved = std::clamp(moved, -farthest_contour, farthest_contour);
  }
  return following * moved;
}

Design plain_design(const Book& book) {
  const Vector direction = downturn(book, book.factors.loadings);
  const Matrix axes = turned_axes(book.factors.loadings, direction, sector_exposures(book));
  Vector at = times(direction, axes);
  for (double& entry : at) entry *= moment_design_radius;
  return {book.factors.loadings * axes, {{0, {{at}}}}};
}

std::vector<LossState> likely_states(const Book& book, Survey& survey, int common_score, double x, double side) {
  const SectorSeries table = survey.tabulate_whole(common_score);
  const Climber climber(book.directions, table, survey, x, side);
  std::vector<DesignPoint> found;
  for (const Vector& start : starting_directions(book, book.directions)) found.push_back(climber.climb(start));
  std::vector<LossState> states;
  for (const DesignPoint& peak : distinct_peaks(std::move(found))) {
    const Vector along = times(book.directions, normalised(peak.at));
    const double radius = length_of(peak.at);
    const Cumulants here = climber.given(along, radius);
    const double slope = (climber.given(along, radius + Climber::nudge)[0] - here[0]) / Climber::nudge;
    // The loss pins the factors along the ray, as far as it is narrow given them.
    const double pinned = std::fmin(slope * slope / (slope * slope + here[1]), 1);
    LossState& state = states.emplace_back(LossState{book.copula.common(common_score)});
    for (const double loading : along) {
      state.factors.push_back(radius * loading);
      state.deviations.push_back(std::sqrt(std::max(1 - pinned * loading * loading, 0.0)));
    }
    if (states.size() == most_loss_states) break;
  }
  return states;
}

Design design_for(const Book& book, Survey& survey, double x, double side, Context& context) {
  const std::vector<Vector> starts = starting_directions(book, book.factors.loadings);
  const int farthest = book.copula.has_common() ? farthest_design_score : 0;
  Design design;
  double best = -infinity;
  for (int score = -farthest; score <= farthest; ++score) {
    const Climber climber(book.factors.loadings, survey.table(score), survey, x, side);
    std::vector<DesignPoint> found;
    for (const Vector& start : starts) {
      context.poll();
      found.push_back(climber.climb(start));
    }
    context.work().spend(static_cast<double>(starts.size() * book.sectors()) * design_turns * (design_bisections + 4) *
                         seconds_a_sector_node / 2);
    const double height = (design.points[score] = distinct_peaks(std::move(found)))[0].likelihood - score * score / 2.0;
    if (height > best || score == -farthest) best = height, design.common_score = score;
  }

  if (farthest > 0) {
    const int middle = std::clamp(design.common_score, 1 - farthest, farthest - 1);
    const auto height = [&](int score) { return design.points[score][0].likelihood; };
    design.common_width =
        1 / std::sqrt(1 + std::clamp(2 * height(middle) - height(middle - 1) - height(middle + 1), 0.0, 24.0));
  }
  const Vector peak = design.points[design.common_score][0].at;
  const Climber climber(book.factors.loadings, survey.table(design.common_score), survey, x, side);
  const Vector factors = times(book.factors.loadings, peak);
  Vector bends(book.sectors()), slopes(book.sectors());
  for (std::size_t sector = 0; sector < bends.size(); ++sector) {
    const auto mean = [&](double nudges) {
      return climber.of_sector(sector, factors[sector] + nudges * Climber::nudge)[0];
    };
    bends[sector] = std::abs(mean(4) - 2 * mean(0) + mean(-4));
    slopes[sector] = (mean(1) - mean(-1)) / (2 * Climber::nudge);
  }
  design.sd = std::sqrt(std::max(climber.given(factors, 1)[1], 0.0)) * survey.unit();
  design.slope = length_of(times(slopes, book.factors.loadings)) * survey.unit();
  const Matrix axes = turned_axes(book.factors.loadings, normalised(peak), bends);
  design.loadings = book.factors.loadings * axes;
  for (auto& [score, points] : design.points) {
    for (DesignPoint& point : points) point = {times(point.at, axes), std::exp(std::max(point.likelihood, -300.0))};
    if (is_sampled(book)) design.contours[score] = contour_through(design.loadings, points[0].at, book, survey, score);
  }
  // Laplace's approximation: the log of the loss's chance grows by |peak| / slope for each unit of the mean.
  const double pull = length_of(peak) * survey.unit() / design.slope / std::pow(4 * Climber::nudge, 2);
  design.deviations.assign(peak.size(), 1);
  for (std::size_t j = 1; j < peak.size() && std::isfinite(pull); ++j) {
    double bend = 0;
    for (std::size_t sector = 0; sector < bends.size(); ++sector)
      bend += bends[sector] * std::pow(design.loadings(sector, j), 2);
    design.deviations[j] = 1 / std::sqrt(std::max(1 - pull * bend, 1 / (widest_deviation * widest_deviation)));
  }
  return design;
}

}  // namespace tailtrain::copula
