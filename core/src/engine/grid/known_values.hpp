#pragma once

#include <bit>
#include <cstdint>
#include <tailtrain/types.hpp>

namespace tailtrain::grid {

/// Answers by their point, in one array. A table of thousands of laws is looked up mostly out of cache, where a map of
/// nodes costs more than the formulas do.
class KnownValues {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }

  /// `find()` gives the answer where it is not known yet.
  template <class Find>
  Estimate at(double x, const Find& find) {
    if (2 * size_ >= slots_.size()) grow();
    Slot& slot = slot_of(x);
    if (std::isnan(slot.x)) slot = {x, find()}, ++size_;
    return slot.answer;
  }

 private:
  struct Slot {
    double x = unknown;
    Estimate answer = {};
  };

  Slot& slot_of(double x) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    std::size_t place =
        std::bit_cast<std::uint64_t>(x) * golden_ratio >> (std::countl_zero<std::uint64_t>(slots_.size()) + 1);
    while (slots_[place].x != x && !std::isnan(slots_[place].x)) place = (place + 1) & (slots_.size() - 1);
    return slots_[place];
  }

  void grow() {
    constexpr std::size_t first_slots = 16;
    std::vector<Slot> earlier(std::max(2 * slots_.size(), first_slots));
    earlier.swap(slots_);
    for (const Slot& slot : earlier) {
      if (!std::isnan(slot.x)) slot_of(slot.x) = slot;
    }
  }

  std::vector<Slot> slots_;
  std::size_t size_ = 0;
};

}  // namespace tailtrain::grid
