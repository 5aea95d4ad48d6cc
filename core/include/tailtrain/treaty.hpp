/// What a tower of layers cedes of a loss, or leaves net: the map behind the law `tower` and a model's `[total]`.
#pragma once

#include <array>
#include <charconv>
#include <span>
#include <string_view>
#include <tailtrain/error.hpp>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// A continuous function that never falls and is linear between its knots.
class PiecewiseLinear {
 public:
  /// The function rises from `low` at `from` to `high` at `to`. Each of the four may be infinite.
  struct Stretch {
    double from, to, low, high, slope;

    [[nodiscard]] bool flat() const { return slope == 0; }
    /// A point on the stretch's line: its start, or else 0, so that a small loss under a deductible keeps its digits.
    [[nodiscard]] double anchor() const { return std::isfinite(from) ? from : 0; }
    [[nodiscard]] double level() const { return std::isfinite(low) ? low : std::isfinite(to) ? high - slope * to : 0; }
    /// The value at the nearest point of the stretch.
    [[nodiscard]] double operator()(double y) const {
      if (flat() || y <= from) return low;
      return y >= to ? high : std::clamp(level() + slope * (y - anchor()), low, high);
    }
    /// Where a stretch that is not flat comes nearest to x.
    [[nodiscard]] double inverse(double x) const {
      if (x <= low) return from;
      return x >= high ? to : std::clamp(anchor() + (x - level()) / slope, from, to);
    }
  };

  /// In order, each starting where the last one ends, from -infinity to infinity.
  explicit PiecewiseLinear(std::vector<Stretch> stretches) : stretches_(std::move(stretches)) {}

  [[nodiscard]] std::span<const Stretch> stretches() const { return stretches_; }

  /// The stretch with from <= y < to; the last one for infinity.
  [[nodiscard]] const Stretch& stretch_at(double y) const {
    return *std::partition_point(stretches_.begin(), stretches_.end() - 1, [&](const Stretch& s) { return s.to <= y; });
  }
  [[nodiscard]] double operator()(double y) const { return stretch_at(y)(y); }

  /// The largest y with f(y) <= x, so that P(f(Y) <= x) = P(Y <= y). Infinite where all or none are.
  [[nodiscard]] double last_at_most(double x) const {
    const auto past = std::ranges::partition_point(stretches_, [&](const Stretch& s) { return s.high <= x; });
    return past == stretches_.end() ? infinity : past->inverse(x);
  }
  /// The smallest y with f(y) >= x, so that P(f(Y) >= x) = P(Y >= y). Infinite where all or none are.
  [[nodiscard]] double first_at_least(double x) const {
    const auto at = std::ranges::partition_point(stretches_, [&](const Stretch& s) { return s.high < x; });
    return at == stretches_.end() ? infinity : at->flat() ? at->from : at->inverse(x);
  }

 private:
  std::vector<Stretch> stretches_;
};

/// Ceded is the sum over layers of share * min(max(Y - deductible, 0), limit), and net is Y less that.
struct Treaty {
  /// One entry a layer. `shares` may be left out for 1. A single layer may also leave out its deductible for 0, and
  /// its limit for none.
  std::vector<double> deductibles = {}, limits = {}, shares = {};
  /// "ceded" or "net"; empty is "ceded".
  std::string keep = {};

  /// What is kept of a loss. Throws `Fault::bad_input` for terms that make no treaty.
  [[nodiscard]] PiecewiseLinear map() const {
    const std::vector<Layer> layers = checked_layers();
    std::vector<double> knots{infinity};
    for (const Layer& layer : layers) knots.insert(knots.end(), {layer.deductible, layer.top});
    std::ranges::sort(knots);
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());

    const bool net = keep == "net";
    std::vector<PiecewiseLinear::Stretch> stretches{
        {-infinity, knots[0], net ? -infinity : 0, net ? knots[0] : 0, net ? 1.0 : 0.0}};
    for (std::size_t i = 1; i < knots.size(); ++i) {
      const double from = knots[i - 1], to = knots[i], low = stretches.back().high;
      double ceding = 0, ceded = 0;
      for (const auto [deductible, limit, share, top] : layers) {
        if (deductible <= from && to <= top) ceding += share;
        if (deductible < to) ceded += share * (top <= to ? limit : to - deductible);
      }
      const double slope = net ? net_slope(ceding, from, to) : ceding;
      const double high = slope == 0 ? low : net ? low + slope * (to - from) : std::max(ceded, low);
      if (slope == stretches.back().slope) {
        stretches.back().to = to;
        stretches.back().high = high;
      } else {
        stretches.push_back({from, to, low, high, slope});
      }
    }
    return PiecewiseLinear(std::move(stretches));
  }

 private:
  struct Layer {
    double deductible, limit, share, top;
  };
  /// What a sum of a few decimals may be off by, as a share of itself.
  static constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
  /// Lets thirds be written to ten digits.
  static constexpr double share_slack = 1e-9;
  /// Beyond this the fourth power of an amount nears overflow.
  static constexpr double largest_amount = 1e60;

  static std::string text(double x) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), x).ptr};
  }
  [[noreturn]] static void refuse(const std::string& message) { throw Error(Fault::bad_input, message); }

  static double net_slope(double ceding, double from, double to) {
    if (ceding > 1 + share_slack) {
      refuse("between " + text(from) + " and " + text(to) + " the layers overlap and their shares add up to " +
             text(ceding) + ", so the net would fall as the loss rises. Lower the shares to 1 in all, or move the " +
             "layers apart: a limit is a layer's width, not its top.");
    }
    return ceding >= 1 - rounding ? 0 : 1 - ceding;
  }

  void require_equal_lengths(std::size_t count) const {
    if (count == 0) refuse("the treaty has no layer. Give deductibles and limits, such as [10] and [40].");
    const char* longest = deductibles.size() == count ? "deductibles" : limits.size() == count ? "limits" : "shares";
    const auto require = [&](const std::string& name, std::size_t size, bool may_be_empty, const char* hint) {
      if (size == count || (size == 0 && may_be_empty)) return;
      refuse(std::string(longest) + " has " + std::to_string(count) + " entries and " + name + " has " +
             std::to_string(size) + ". Give one of each for every layer" + hint);
    };
    require("deductibles", deductibles.size(), count == 1, ".");
    require("limits", limits.size(), count == 1, "; the limit of an unlimited layer is inf.");
    require("shares", shares.size(), true, ", or leave out shares for 1.");
  }

  /// Those that have a share.
  [[nodiscard]] std::vector<Layer> checked_layers() const {
    if (!keep.empty() && keep != "ceded" && keep != "net")
      refuse("keep is '" + keep + "', but it must be 'ceded' or 'net'. For the gross, leave the treaty out.");
    const std::size_t count = std::max({deductibles.size(), limits.size(), shares.size()});
    require_equal_lengths(count);
    std::vector<Layer> layers;
    for (std::size_t i = 0; i < count; ++i) {
      const double deductible = deductibles.empty() ? 0 : deductibles[i];
      const double limit = limits.empty() ? infinity : limits[i], share = shares.empty() ? 1 : shares[i];
      const auto require = [&](bool holds, const char* name, double value, const char* rule) {
        if (!holds) refuse(name + (" of layer " + std::to_string(i + 1)) + " is " + text(value) + ", but " + rule);
      };
      require(std::abs(deductible) <= largest_amount, "the deductible", deductible,
              "its size must be at most 1e60. Use a larger unit.");
      require(limit > 0, "the limit", limit, "it must be above 0. For no limit, write inf.");
      require(limit <= largest_amount || limit == infinity, "the limit", limit,
              "it must be at most 1e60. For no limit, write inf.");
      require(deductible + limit > deductible, "the limit", limit,
              "that is lost in the rounding of its deductible. Check their units.");
      require(share >= 0 && share <= 1, "the share", share, "a share lies in [0, 1]. For 25%, write 0.25.");
      if (share > 0) layers.push_back({deductible, limit, share, deductible + limit});
    }
    // A layer of 0.2 over 0.1 ends where one over 0.3 begins.
    for (Layer& layer : layers) {
      for (const Layer& next : layers) {
        const double slack = rounding * std::max(std::abs(layer.deductible), std::abs(next.deductible));
        if (next.deductible > layer.deductible && std::abs(layer.top - next.deductible) <= slack)
          layer.top = next.deductible;
      }
    }
    return layers;
  }
};

}  // namespace tailtrain
