#include "dependence/factor/shared_revivals.hpp"

#include "analysis/heuristics.hpp"
#include "base/blocks.hpp"
#include "base/numbers.hpp"
#include "base/threads.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {

using namespace heuristics;

namespace {

/// Adds the steps of the loans from `first` on, each weakened by exp(-tilt |amount|), until they are sure to kill the
/// CF and hold this much of the variance. Returns where it stopped.
std::size_t add_weakened_steps(const LoanBook& book, double unit, double y, double tilt, std::size_t first,
                               double variance, StepLists& lists) {
  const std::span<const Loan> loans = book.loans();
  double total = 0;
  for (; first < loans.size() && (total < leading_intensity || variance > 0); ++first) {
    const Loan& loan = loans[first];
    const double rarer = loan.trigger.rarer(y), size = std::abs(loan.amount), own = loan.count * rarer * (1 - rarer);
    const double intensity = tilt == 0 ? own : own * std::exp(-tilt * size);
    variance -= own * size * size;
    if (intensity == 0 || size == 0) continue;
    total += intensity;
    if (lists.empty() || lists.back().size() == Batch::max_rows)
      lists.emplace_back().reserve(std::min(Batch::max_rows, loans.size() - first));
    lists.back().push_back({size * unit, intensity, 0, amount_slop});
  }
  return first;
}

/// Whether the weaker steps kill the CF nearly as soon.
bool dies_as_soon(const Revivals& weak, const Revivals& plain) {
  constexpr double dead = -telling_intensity / 2;
  if (!(plain.log_floor(infinity) < dead)) return false;
  double omega = 1 / plain.sd();
  while (omega > 0 && plain.log_floor(omega) > dead) omega *= std::numbers::sqrt2;
  return weak.log_floor(most_shared_band_growth * omega) <= dead;
}

}  // namespace

StepLists book_steps(const LoanBook& book, double unit, double y) {
  StepLists lists((book.loans().size() - 1) / Batch::max_rows + 1);
  in_blocks(book.loans().size(), Batch::max_rows, [&](std::size_t begin, std::size_t end) {
    std::vector<Step>& steps = lists[begin / Batch::max_rows];
    steps.reserve(end - begin);
    for (const Loan& loan : book.loans().subspan(begin, end - begin)) {
      const double rarer = loan.trigger.rarer(y), size = (loan.trigger.at(y) > 0 ? -unit : unit) * loan.amount;
      if (rarer == 0 || size == 0) continue;
      steps.push_back({size, loan.count * rarer * (1 - rarer), static_cast<float>(rarer / (1 - rarer)), amount_slop});
    }
  });
  std::erase_if(lists, [](const auto& steps) { return steps.empty(); });
  return lists;
}

std::optional<Revivals> SharedRevivals::at(double y, double variance, double theta, double nyquist) const {
  // The nearest point of ever finer grids at which the steps are weaker, until little of their strength is lost.
  double shared = y, strength = 1;
  double spacing = std::exp2(std::ilogb(std::min(widest_shared_spacing, shared_trigger_span / book_.steepest())));
  for (int halving = 0; halving < most_shared_halvings; ++halving, spacing /= 2) {
    double point = std::ceil(y / spacing) * spacing, ratio = book_.least_intensity_ratio(y, point);
    if (const double other = ratio < 1 ? book_.least_intensity_ratio(y, point - spacing) : 0; other > ratio) {
      point -= spacing;
      ratio = other;
    }
    if (!(ratio <= most_shared_strength && ratio * book_.cumulants(point)[1] >= least_shared_strength * variance))
      continue;
    shared = point;
    strength = ratio;
    break;
  }
  // A tilt changes no step's intensity by more than exp(|theta| amount).
  const double tilt = std::abs(theta) * unit_;
  const Revivals& plain = searched({shared, 0, nyquist});
  if (tilt <= most_shared_tilt) return plain.strengthened(strength * std::exp(-tilt));
  if (!(tilt < infinity && strength * plain.log_floor(infinity) < -telling_intensity / 2)) return {};
  double reach = most_shared_tilt;
  while (reach < tilt) reach *= shared_tilt_growth;
  Revivals weak = searched({shared, reach, nyquist}).strengthened(strength);
  return dies_as_soon(weak, plain.strengthened(strength)) ? std::optional(std::move(weak)) : std::nullopt;
}

const Revivals& SharedRevivals::searched(Key key) const {
  std::unique_lock lock(mutex_);
  Searched& entry = searched_[key];
  lock.unlock();
  if (may_use_tbb()) {
    tbb::collaborative_call_once(entry.once, [&] { search(key, entry); });
  } else if (!entry.revivals) {
    search(key, entry);
  }
  return entry.revivals.value();
}

/// A bound from the largest loans holds for all. The rest are needed only against a revival of those alone.
void SharedRevivals::search(Key key, Searched& into) const {
  const auto search_steps = [&]() -> Revivals& {
    into.revivals.emplace(into.steps, StepLists{}, 0, lattice_step_, key.nyquist).search();
    return *into.revivals;
  };
  into.steps.clear();
  const double variance = leading_variance_share * book_.cumulants(key.y)[1];
  const std::size_t leading = add_weakened_steps(book_, unit_, key.y, key.tilt, 0, variance, into.steps);
  Revivals& found = search_steps();
  if (leading == book_.loans().size()) return;
  const double repeat = lattice_step_ > 0 ? numbers::two_pi / lattice_step_ : infinity;
  if (found.worst_above(0, true, before_repeat * repeat).height < std::exp(-telling_intensity / 2)) return;
  add_weakened_steps(book_, unit_, key.y, key.tilt, leading, infinity, into.steps);
  search_steps();
}

}  // namespace tailtrain::dependence
