#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// Thrown to the race that set the limit, before any of the work is done. The law that threw can be asked again.
struct Outbid {
  /// What its next step would cost.
  double seconds;
};

/// The account of a solve's work, in seconds of one core. They are predicted and never measured, so that no digit
/// depends on the machine or the thread count. Any thread may spend; all else is for the one that asks the questions.
class Work {
 public:
  struct Terms {
    /// The most that `spent` may come to.
    double limit = infinity;
    /// Whether a step past the limit is to be bid for. If not, the answer must do without it.
    bool bidding = false;
  };

  /// Other terms, until it goes out of scope.
  class Scope {
   public:
    Scope(Work& work, double room, bool bidding) : work_(work), earlier_(work.terms_) {
      work.terms_ = {work.spent() + room, bidding};
    }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { work_.terms_ = earlier_; }

   private:
    Work& work_;
    Terms earlier_;
  };

  [[nodiscard]] double spent() const { return static_cast<double>(ticks_.load(std::memory_order_relaxed)) * tick; }
  [[nodiscard]] double room() const { return std::max(terms_.limit - spent(), 0.0); }
  [[nodiscard]] bool bidding() const { return terms_.bidding; }

  void allow(double room, bool bidding = false) { terms_ = {spent() + room, bidding}; }
  void spend(double seconds) {
    ticks_.fetch_add(static_cast<std::int64_t>(std::min(seconds, longest_step) / tick), std::memory_order_relaxed);
  }
  /// Whether a step fits. While bidding, one that does not is thrown as `Outbid`.
  [[nodiscard]] bool affords(double seconds) const {
    if (spent() + seconds <= terms_.limit && seconds < infinity) return true;
    if (terms_.bidding) throw Outbid{seconds};
    return false;
  }
  /// For a step that is taken whatever is left, unless it is to be bid for.
  void charge(double seconds) {
    static_cast<void>(affords(seconds));
    spend(seconds);
  }

 private:
  /// Whole ticks add up the same in any order.
  static constexpr double tick = 1e-9, longest_step = 1e6;

  std::atomic<std::int64_t> ticks_ = 0;
  Terms terms_;
};

/// Why an answer stopped short, in the words of a warning.
inline constexpr const char* out_of_work = "the work allowed is spent. Raise --max-work, or ask for less with --tol";

}  // namespace tailtrain
