#include "engine/monte_carlo/draws.hpp"

#include <tbb/parallel_sort.h>

#include <cfloat>

#include "base/threads.hpp"
#include "engine/monte_carlo/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

std::size_t draws_up_to(std::span<const double> sorted, double x) {
  return std::upper_bound(sorted.begin(), sorted.end(), x) - sorted.begin();
}

/// The error reaches the farther end of Wilson's interval, which is not empty at a count of 0.
Estimate share_of(std::size_t count, std::size_t total) {
  const auto k = static_cast<double>(count);
  const auto n = static_cast<double>(total);
  constexpr double square = standard_errors * standard_errors;
  const double centre = (k + square / 2) / (n + square);
  return {k / n, std::abs(centre - k / n) + standard_errors * std::sqrt(k * (n - k) / n + square / 4) / (n + square)};
}

}  // namespace

void Draws::add(std::vector<double> more) {
  if (outline_.discrete() && outline_.lattice) {
    const Lattice& lattice = outline_.lattice;
    for (double& x : more) {
      const double position = (x - lattice.origin) / lattice.step;
      const double point = lattice.point(std::rint(position));
      if (std::abs(position) < 0x1p52 && std::isfinite(point)) x = point;
    }
  }
  may_use_tbb() ? tbb::parallel_sort(more) : std::sort(more.begin(), more.end());
  std::vector<double> all(sorted_.size() + more.size());
  std::merge(sorted_.begin(), sorted_.end(), more.begin(), more.end(), all.begin());
  sorted_ = std::move(all);
  unrepeated_.reset();
  for (auto& sums : checkpoints_) sums.clear();
}

double Draws::slack(double x) const {
  if (outline_.atom_mass == 0) return 0;
  if (!outline_.discrete()) return draw_rounding * std::abs(x);
  if (outline_.lattice) return 0;
  // Terms of one sign cannot cancel, but a sampler may start from the likeliest sum and take away.
  const bool cancels = outline_.lower < 0 && outline_.upper > 0;
  return draw_rounding * std::abs(x) + draw_rounding * (cancels ? outline_.spread : 0) +
         draw_rounding * std::abs(sorted_[sorted_.size() / 2]);
}

double Draws::from_end(Tail tail, std::size_t rank) const {
  return sorted_[tail == Tail::lower ? rank : sorted_.size() - 1 - rank];
}

Estimate Draws::probability(Question question, double x) const {
  if (outline_.lattice) {
    const double position = outline_.lattice.position(x);
    if (position == std::floor(position) && std::abs(position) < 0x1p52) x = outline_.lattice.point(position);
  }
  const std::size_t size = sorted_.size();
  const std::size_t up_to = draws_up_to(sorted_, x + slack(x));
  if (question != Question::pmf) return share_of(question == Question::cdf ? up_to : size - up_to, size);
  return share_of(up_to - draws_up_to(sorted_, std::nextafter(x - slack(x), -infinity)), size);
}

Estimate Draws::quantile(Tail tail, double probability, double tie) const {
  const auto size = static_cast<double>(sorted_.size());
  const auto at = [&](double rank) {
    if (rank >= 0 && rank < size) return from_end(tail, static_cast<std::size_t>(rank));
    return (rank < 0) == (tail == Tail::lower) ? outline_.lower : outline_.upper;
  };
  const double rank = tail == Tail::lower ? std::max(std::ceil(size * (probability - tie)) - 1, 0.0)
                                          : std::min(std::floor(size * (probability + tie)), size - 1);
  // The number of draws beyond the true quantile is binomial.
  const double reach =
      std::ceil(standard_errors * std::sqrt(size * probability * (1 - probability))) + rank_skew_allowance;
  const double value = at(rank);
  const double error = std::max(std::abs(at(rank - reach) - value), std::abs(at(rank + reach) - value));
  return {value, error + (value == 0 ? 0 : std::max(slack(value), 2 * DBL_EPSILON * std::abs(value)))};
}

Draws::Sums Draws::sums_beyond(Tail tail, std::size_t count, double x) {
  auto& checkpoints = checkpoints_[static_cast<int>(tail)];
  // Checkpoint c holds the sums for the draws outside number c * draws_between_checkpoints, from that draw.
  const auto extend = [&](std::size_t checkpoint, std::size_t end, long double from) {
    const std::size_t begin = checkpoint * draws_between_checkpoints;
    const long double gap = std::abs(from_end(tail, begin) - from);
    const Sums outer = checkpoints[checkpoint];
    Sums sums{outer.first + begin * gap, outer.second + gap * (2 * outer.first + begin * gap)};
    for (std::size_t rank = begin; rank < end; ++rank) {
      const long double distance = std::abs(from_end(tail, rank) - from);
      sums = {sums.first + distance, sums.second + distance * distance};
    }
    return sums;
  };
  if (count == 0) return {};
  if (checkpoints.empty()) checkpoints.emplace_back();
  const std::size_t last = (count - 1) / draws_between_checkpoints;
  while (checkpoints.size() <= last) {
    const std::size_t end = checkpoints.size() * draws_between_checkpoints;
    checkpoints.push_back(extend(checkpoints.size() - 1, end, from_end(tail, end)));
  }
  return extend(last, count, x);
}

long double Draws::unseen_variance() {
  const double variance = outline_.cumulants[1].value;
  if (!std::isfinite(variance)) return 0;
  const Sums all = sums_beyond(Tail::upper, sorted_.size(), sorted_.front());
  const long double mean = all.first / sorted_.size();
  const long double unseen = variance - (all.second / sorted_.size() - mean * mean);
  return unseen > variance * sample_variance_noise / std::sqrt(sorted_.size()) ? unseen : 0;
}

Estimate Draws::partial_mean(Tail tail, double x) {
  const std::size_t up_to = draws_up_to(sorted_, x);
  const std::size_t count = tail == Tail::lower ? up_to : sorted_.size() - up_to;
  const auto size = static_cast<long double>(sorted_.size());
  const Sums sums = sums_beyond(tail, count, x);
  const long double mean = sums.first / size;
  const long double variance = std::max(sums.second / size - mean * mean, 0.0L);
  // A share of standard_errors^2 / size may lie beyond all draws. It is taken to reach as far as the farthest of them
  // does, or one spread, unless the variance shows that more is out there.
  const long double room =
      std::abs(static_cast<long double>(tail == Tail::lower ? outline_.lower : outline_.upper) - x);
  const long double farthest = std::abs(static_cast<long double>(from_end(tail, 0)) - x);
  const long double unseen_share = standard_errors * standard_errors / size;
  const long double unseen =
      std::max(unseen_share * std::max<long double>(count > 0 ? farthest / 2 : 0, outline_.spread),
               std::sqrt(unseen_share * unseen_variance()));
  const long double error = standard_errors * std::sqrt(variance / size) + std::min(unseen, unseen_share * room);
  return {static_cast<double>(mean), static_cast<double>(error)};
}

Estimate Draws::density(double x) {
  if (outline_.atom_mass > 0 && !unrepeated_) {
    auto& kept = unrepeated_.emplace();
    const auto same = [&](std::size_t i) {
      return sorted_[i] - sorted_[i - 1] <= draw_rounding * std::abs(sorted_[i]);
    };
    for (std::size_t i = 0; i < sorted_.size(); ++i) {
      if ((i == 0 || !same(i)) && (i + 1 == sorted_.size() || !same(i + 1))) kept.push_back(sorted_[i]);
    }
  }
  const std::span<const double> draws = unrepeated_ ? *unrepeated_ : sorted_;
  // With a bias of first order, a window of m^(2/3) of the m draws in the nearer tail is best.
  // The root keeps it from shrinking to nothing at an edge.
  const std::size_t rank = draws_up_to(draws, x);
  const double nearer_tail = std::min(rank, draws.size() - rank) + std::sqrt(draws.size());
  const auto neighbours = least_density_neighbours + static_cast<std::size_t>(std::pow(nearer_tail, 2.0 / 3));
  const double width = std::min(rank >= neighbours ? x - draws[rank - neighbours] : infinity,
                                rank + neighbours < draws.size() ? draws[rank + neighbours] - x : infinity);
  if (!(width >= DBL_MIN && width < infinity)) return {0, infinity};
  const auto mean_density = [&](double from, double to) {
    const Estimate share =
        share_of(draws_up_to(draws, x + to * width) - draws_up_to(draws, x + from * width), sorted_.size());
    return Estimate{share.value / width / (to - from), share.error / width / (to - from)};
  };
  const Estimate near = mean_density(-1, 1);
  // The two sides differ at a jump or on a slope, and a wider window differs at a peak.
  const double bias =
      std::abs(mean_density(0, 1).value - near.value) + std::abs(mean_density(-2, 2).value - near.value);
  return {near.value, near.error + bias};
}

}  // namespace tailtrain
