#include "dependence/factor/shared_revivals.hpp"

#include "analysis/heuristics.hpp"
#include "base/blocks.hpp"
#include "base/threads.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {

using namespace heuristics;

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

Revivals SharedRevivals::at(double y, double variance, double nyquist) const {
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
  std::unique_lock lock(mutex_);
  Searched& searched = searched_[{shared, nyquist}];
  lock.unlock();
  const auto search = [&] {
    searched.steps = book_steps(book_, unit_, shared);
    searched.revivals.emplace(searched.steps, StepLists{}, 0, lattice_step_, nyquist).search();
  };
  if (may_use_tbb()) {
    tbb::collaborative_call_once(searched.once, search);
  } else if (!searched.revivals) {
    search();
  }
  return searched.revivals.value().strengthened(strength);
}

}  // namespace tailtrain::dependence
