#include "dependence/factor/loan_book.hpp"

#include <numeric>
#include <unordered_map>

#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

using Series = LoanBook::Series;

using namespace heuristics;

/// The Taylor coefficients of the slope s of log(1 + p (exp(z) - 1)), which obeys s' = s - s^2.
template <std::size_t Size>
std::array<double, Size> slope_series(Trigger trigger, double y) {
  std::array<double, Size> s{trigger.rarer(y)};
#pragma GCC unroll 20
  for (std::size_t n = 0; n + 1 < Size; ++n) {
    double square = n % 2 == 0 ? s[n / 2] * s[n / 2] : 0;
    for (std::size_t j = 0; j < (n + 1) / 2; ++j) square += 2 * s[j] * s[n - j];
    s[n + 1] = (s[n] - square) * (1.0 / static_cast<double>(n + 1));
  }
  if (trigger.at(y) <= 0) return s;
  for (std::size_t n = 0; n < Size; n += 2) s[n] = -s[n];
  s[0] += 1;
  return s;
}

/// powers[n] = factor x^(n + 1)
TAILTRAIN_VECTORISED void set_powers(double x, double factor, Series& powers) {
  const double square = x * x, fourth = square * square;
  Lanes next = factor * Lanes{x, square, square * x, fourth};
#pragma GCC unroll 8
  for (std::size_t n = 0; n < LoanBook::orders; n += lane_count, next *= fourth)
    *reinterpret_cast<Lanes*>(&powers[n]) = next;
}

/// rows[j] += the sum over the lanes i of shares[j lane_count + i] * powers[i]
TAILTRAIN_VECTORISED void add_outer_products(const double* shares, std::size_t size, const Series* powers,
                                             Series* rows) {
  for (std::size_t n = 0; n < LoanBook::orders; n += lane_count) {
    static_assert(lane_count == 4);
    const Lanes a = *reinterpret_cast<const Lanes*>(&powers[0][n]), b = *reinterpret_cast<const Lanes*>(&powers[1][n]);
    const Lanes c = *reinterpret_cast<const Lanes*>(&powers[2][n]), d = *reinterpret_cast<const Lanes*>(&powers[3][n]);
    for (std::size_t j = 0; j < size; ++j) {
      const double* own = &shares[j * lane_count];
      *reinterpret_cast<Lanes*>(&rows[j][n]) += (own[0] * a + own[1] * b) + (own[2] * c + own[3] * d);
    }
  }
}

/// total[n] += a[n] * b[n]
TAILTRAIN_VECTORISED void add_products(const Series& a, const Series& b, Series& total) {
#pragma GCC unroll 8
  for (std::size_t n = 0; n < LoanBook::orders; n += lane_count) {
    *reinterpret_cast<Lanes*>(&total[n]) +=
        *reinterpret_cast<const Lanes*>(&a[n]) * *reinterpret_cast<const Lanes*>(&b[n]);
  }
}

/// The sum over j and n of shares[j lane_count] * rows[j][n] * powers[n].
TAILTRAIN_VECTORISED double bilinear_form(const double* shares, std::size_t size, const Series& powers,
                                          const Series* rows) {
  Lanes total{};
  for (std::size_t j = 0; j < size; ++j) {
    Lanes row{};
#pragma GCC unroll 8
    for (std::size_t n = 0; n < LoanBook::orders; n += lane_count) {
      row += *reinterpret_cast<const Lanes*>(&rows[j][n]) * *reinterpret_cast<const Lanes*>(&powers[n]);
    }
    total += shares[j * lane_count] * row;
  }
  return total[0] + total[1] + total[2] + total[3];
}

/// Adds the polynomials of one size class to those of a neighbour.
void add_halved(std::span<const Series> from, std::span<Series> to) {
  Series halves{};
  set_powers(0.5, 1, halves);
  for (std::size_t j = 0; j < from.size(); ++j) {
    for (std::size_t n = 0; n < halves.size(); ++n) to[j][n] += from[j][n] * halves[n];
  }
}

}  // namespace

Trigger Trigger::of(double probability, double correlation) {
  if (probability <= 0 || probability >= 1) return {probability <= 0 ? -certain_trigger : certain_trigger, 0};
  const double own = 1 / std::sqrt(1 - correlation);
  return {normal_quantile(probability) * own, std::sqrt(correlation) * own};
}

void LoanBook::Axis::place(std::size_t wanted) {
  points = low < high ? wanted : 1;
  for (std::size_t j = 0; j < points; ++j) {
    nodes[j] = std::cos(std::numbers::pi * (static_cast<double>(j) + 0.5) / static_cast<double>(points));
  }
  for (std::size_t j = 0; j < points; ++j) {
    scales[j] = 1;
    for (std::size_t other = 0; other < points; ++other) scales[j] /= other == j ? 1 : nodes[j] - nodes[other];
  }
}

TAILTRAIN_VECTORISED void LoanBook::Axis::lagrange(const double* x, double* out) const {
  const Lanes at = *reinterpret_cast<const Lanes*>(x);
  const Lanes t = points == 1 ? Lanes{} : ((at - low) - (high - at)) / (high - low);
  Lanes before = 1 + Lanes{}, after = before;
  for (std::size_t j = 0; j < points; before *= t - nodes[j++])
    *reinterpret_cast<Lanes*>(&out[j * lane_count]) = before * scales[j];
  for (std::size_t j = points; j-- > 0; after *= t - nodes[j]) *reinterpret_cast<Lanes*>(&out[j * lane_count]) *= after;
}

void LoanBook::Cell::lagrange(std::span<const Loan> loans, double* out) const {
  std::array<double, lane_count> alphas{}, betas{};
  for (std::size_t i = 0; i < lane_count; ++i) {
    const Trigger trigger = loans[std::min(i, loans.size() - 1)].trigger;
    alphas[i] = trigger.alpha, betas[i] = trigger.beta;
  }
  alpha.lagrange(alphas.data(), out);
  if (beta.points == 1) return;
  std::array<double, beta_points * lane_count> across{};
  beta.lagrange(betas.data(), across.data());
  for (std::size_t b = beta.points; b-- > 0;) {
    for (std::size_t a = 0; a < alpha.points; ++a) {
      *reinterpret_cast<Lanes*>(&out[(b * alpha.points + a) * lane_count]) =
          *reinterpret_cast<const Lanes*>(&out[a * lane_count]) *
          *reinterpret_cast<const Lanes*>(&across[b * lane_count]);
    }
  }
}

LoanBook::LoanBook(std::vector<Loan> loans) : loans_(std::move(loans)) {
  for (const Loan& loan : loans_) {
    positive_ = positive_ && loan.amount >= 0;
    steepest_ = std::max(steepest_, loan.trigger.beta);
    gross_ += loan.count * std::abs(loan.amount);
    if (loan.amount != 0) smallest_ = std::min(smallest_, std::abs(loan.amount));
  }
  sort_into_groups(make_cells());
  if (!proxies_.empty()) sum_powers();
}

std::vector<std::uint32_t> LoanBook::make_cells() {
  const std::size_t allowed =
      std::clamp<std::size_t>(loans_.size() / loans_a_proxy, least_proxies_allowed, most_proxies);
  std::vector<std::uint32_t> cell_of(loans_.size());
  std::unordered_map<double, std::uint32_t> index;
  for (std::size_t i = 0; i < loans_.size() && cells_.size() <= allowed; ++i) {
    const Trigger trigger = loans_[i].trigger;
    // Should two keys collide, their cell is wide and the book is not condensed.
    const double key = std::floor(trigger.alpha / alpha_width) + 0x1p20 * std::floor(trigger.beta / beta_width);
    cell_of[i] = index.try_emplace(key, cells_.size()).first->second;
    if (cell_of[i] == cells_.size()) cells_.emplace_back();
    Cell& cell = cells_[cell_of[i]];
    for (auto [axis, x] : {std::pair{&cell.alpha, trigger.alpha}, std::pair{&cell.beta, trigger.beta}}) {
      axis->low = std::min(axis->low, x);
      axis->high = std::max(axis->high, x);
    }
  }
  bool narrow = true;
  for (Cell& cell : cells_) {
    narrow = narrow && cell.alpha.high - cell.alpha.low <= alpha_width;
    cell.alpha.place(alpha_points);
    cell.beta.place(beta_points);
    cell.first_proxy = proxies_.size();
    const auto point = [](const Axis& axis, std::size_t j) {
      return axis.low + (axis.high - axis.low) * (1 + axis.nodes[j]) / 2;
    };
    for (std::size_t j = 0; j < cell.proxies(); ++j) {
      proxies_.push_back({point(cell.alpha, j % cell.alpha.points), point(cell.beta, j / cell.alpha.points)});
    }
  }
  if (narrow && proxies_.size() <= allowed) return cell_of;
  proxies_ = {};
  cells_.assign(1, {});
  return std::vector<std::uint32_t>(loans_.size());
}

void LoanBook::sort_into_groups(const std::vector<std::uint32_t>& cell_of) {
  std::vector<std::uint32_t> keys(loans_.size());
  std::vector<std::size_t> next(size_classes * cells_.size() + 1);
  for (std::size_t i = 0; i < loans_.size(); ++i) {
    const int size_class = -1 - std::ilogb(std::clamp(std::abs(loans_[i].amount), std::ldexp(1.0, -size_classes), 0.5));
    keys[i] = size_class * cells_.size() + cell_of[i];
    ++next[keys[i] + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t key = 0; key + 1 < next.size(); ++key) {
    if (next[key] == next[key + 1]) continue;
    groups_.push_back({key / cells_.size(), key % cells_.size(), next[key], next[key + 1]});
    class_begin_.resize(groups_.back().size_class + 1, next[key]);
  }
  std::vector<Loan> sorted(loans_.size());
  for (std::size_t i = 0; i < loans_.size(); ++i) sorted[next[keys[i]]++] = loans_[i];
  loans_ = std::move(sorted);
}

/// With a loan in each lane, calls visit(the first one's index, their number, each proxy's share of each, count * the
/// powers of each one's scaled amount). Spare lanes have a count of 0.
template <class Visit>
void LoanBook::for_each_loan(const Group& group, Visit visit) const {
  std::array<double, alpha_points * beta_points * lane_count> shares{};
  std::array<Series, lane_count> powers{};
  const double scale = std::ldexp(1.0, static_cast<int>(group.size_class));
  for (std::size_t first = group.begin; first < group.end; first += lane_count) {
    const std::span<const Loan> some = loans().subspan(first, std::min(lane_count, group.end - first));
    cells_[group.cell].lagrange(some, shares.data());
    for (std::size_t i = 0; i < lane_count; ++i)
      i < some.size() ? set_powers(some[i].amount * scale, some[i].count, powers[i]) : set_powers(0, 0, powers[i]);
    visit(first, some.size(), shares.data(), powers.data());
  }
}

void LoanBook::sum_powers() {
  const std::size_t width = proxies_.size();
  powers_.resize(class_begin_.size() * width);
  in_blocks(groups_.size(), 1, [&](std::size_t index, std::size_t /*end*/) {
    const Group& group = groups_[index];
    const std::size_t size = cells_[group.cell].proxies();
    const std::size_t first = group.size_class * width + cells_[group.cell].first_proxy;
    for_each_loan(group, [&](std::size_t /*first*/, std::size_t /*count*/, const double* shares, const Series* powers) {
      add_outer_products(shares, size, powers, &powers_[first]);
    });
  });
  const std::span<Series> all(powers_);
  for (std::size_t k = class_begin_.size() - 1; k > 0; --k) {
    add_halved(all.subspan(k * width, width), all.subspan((k - 1) * width, width));
  }
}

std::array<double, 4> LoanBook::cumulants(double y) const {
  std::array<double, 4> total{};
  const auto add = [&](Trigger trigger, const auto& powers) {
    const std::array<double, 4> s = slope_series<4>(trigger, y);
    for (std::size_t n = 0; n < total.size(); ++n) total[n] += s[n] * powers[n];
  };
  for (std::size_t j = 0; j < proxies_.size(); ++j) add(proxies_[j], powers_[j]);
  for (const Loan& loan : proxies_.empty() ? loans() : loans().first(0)) {
    const double a = loan.amount, first = loan.count * a;
    add(loan.trigger, std::array{first, first * a, first * a * a, first * a * a * a});
  }
  return {total[0], std::abs(total[1]), 2 * total[2], 6 * total[3]};
}

double LoanBook::least_intensity_ratio(double y, double other) const {
  double least = infinity;
  const auto look_at = [&](Trigger trigger) {
    const double here = trigger.rarer(y), there = trigger.rarer(other);
    if (there > 0) least = std::min(least, here * (1 - here) / (there * (1 - there)));
  };
  // log p (1 - p) is concave in the trigger, so the least ratio in a cell is at its edge.
  for (const Cell& cell : std::span(cells_).first(proxies_.empty() ? 0 : cells_.size())) {
    for (const double alpha : {cell.alpha.low, cell.alpha.high}) {
      for (const double beta : {cell.beta.low, cell.beta.high}) look_at({alpha, beta});
    }
  }
  for (const Loan& loan : proxies_.empty() ? loans() : loans().first(0)) look_at(loan.trigger);
  return least;
}

double LoanBook::interpolation_error(double y) const {
  double share = 0;
  for (const Cell& cell : cells_) {
    if (cell.alpha.points > 1) share = std::max(share, 4 * epsilon);
    if (cell.beta.points > 1) share = std::max(share, epsilon + beta_error * std::pow(y / usual_factor, beta_points));
  }
  return gross_ * std::min(share, 1.0);
}

LoanBook::SeriesSplit LoanBook::split(double modulus) const {
  const auto size_class = static_cast<std::size_t>(modulus > 1 ? std::ilogb(std::min(modulus, 0x1p60)) + 1 : 0);
  if (proxies_.empty() || size_class >= class_begin_.size()) return {class_begin_.size(), loans_.size(), 0};
  return {size_class, class_begin_[size_class], std::ldexp(1.0, -static_cast<int>(size_class))};
}

std::vector<Series> LoanBook::series(double y) const {
  // The last is for a split that leaves no small loans.
  std::vector<Series> totals(class_begin_.size() + 1);
  for (std::size_t j = 0; j < proxies_.size(); ++j) {
    Series s = slope_series<orders>(proxies_[j], y);
    for (std::size_t n = 0; n < orders; ++n) s[n] *= 1.0 / static_cast<double>(n + 1);
    for (std::size_t k = 0; k < class_begin_.size(); ++k) add_products(s, powers_[k * proxies_.size() + j], totals[k]);
  }
  return totals;
}

LoanBook::Polynomials LoanBook::slopes(double y, SeriesSplit split, const Series& functional) const {
  Polynomials result{split.size_class, {}};
  const bool constant = std::all_of(functional.begin() + 1, functional.end(), [](double x) { return x == 0; });
  for (std::size_t j = 0; j < proxies_.size() && split.large < loans_.size(); ++j) {
    Series s = constant ? Series{proxies_[j].probability(y)} : slope_series<orders>(proxies_[j], y);
    for (std::size_t n = 0; n < orders; ++n) s[n] *= functional[n] * split.scale;
    result.by_proxy.push_back(s);
  }
  return result;
}

void LoanBook::PolynomialSum::add(const Polynomials& polynomials, double weight) {
  const std::size_t width = polynomials.by_proxy.size();
  Series weights{};
  weights.fill(weight);
  for (std::size_t j = 0; j < width; ++j) {
    add_products(weights, polynomials.by_proxy[j], sums_[polynomials.size_class * width + j]);
  }
}

std::vector<double> LoanBook::PolynomialSum::values() && {
  std::vector<double> values(book_->loans_.size());
  if (sums_.empty()) return values;
  const std::size_t width = book_->proxies_.size();
  const std::span<Series> all(sums_);
  for (std::size_t k = 1; k < book_->class_begin_.size(); ++k) {
    add_halved(all.subspan((k - 1) * width, width), all.subspan(k * width, width));
  }
  in_blocks(book_->groups_.size(), 1, [&](std::size_t index, std::size_t /*end*/) {
    const Group& group = book_->groups_[index];
    const Cell& cell = book_->cells_[group.cell];
    book_->for_each_loan(group, [&](std::size_t first, std::size_t count, const double* shares, const Series* powers) {
      const Series* rows = &sums_[group.size_class * width + cell.first_proxy];
      for (std::size_t i = 0; i < count; ++i)
        values[first + i] = bilinear_form(shares + i, cell.proxies(), powers[i], rows);
    });
  });
  return values;
}

}  // namespace tailtrain::dependence
