#pragma once

#include <functional>

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// One way to solve a law.
struct Contender {
  /// Null where this way does not apply. It may throw `Outbid`, and is then called again.
  std::function<std::unique_ptr<Law>()> make;
  /// The least seconds in which it can answer.
  double opening = 0;
  /// Whether it knows only the price of its next step, and not that of the answer.
  bool speculative = false;
  /// Whether its answers are as good as any, but where masses underflow.
  bool exact = false;
  /// Whether it has a useful answer for less work than it asks.
  bool degrades = false;
  /// Whether it works on the values of the rows. If it also degrades, it may know their shares.
  bool value_side = false;
  /// Whether it knows the law's atoms alone, and so answers nothing but their masses.
  bool masses_only = false;
};

/// A law that gives each question to the contender with the lowest bid, and moves on to the next when that one would
/// spend more than its rival asks. So no question costs much more than its cheapest way, which is not known
/// beforehand. Where the work allowed buys none the accuracy, the best answer for what is left is given.
std::unique_ptr<Law> make_race(std::vector<Contender> contenders, const Outline& outline, Context& context);

}  // namespace tailtrain
