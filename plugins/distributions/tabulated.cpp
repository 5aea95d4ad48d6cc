#include <numeric>
#include <tailtrain/plugin.hpp>

#include "support/answers.hpp"
#include "support/checks.hpp"

namespace tailtrain::builtin {
namespace {

class Tabulated final : public CdfLaw {
 public:
  static constexpr About about{"tabulated", "A CDF given at points, and linear between them."};
  static constexpr std::array parameters{
      Parameter::list("points", "In ascending order. One that is repeated is an atom."),
      Parameter::list("cdf",
                      "P(X <= point) for each, rising to 1. A first value above 0 is an atom. Example: 0, 0.6, 1.")
          .at_least(0)};

  explicit Tabulated(const Arguments& arguments) : points_(arguments.list("points")), cdf_(arguments.list("cdf")) {
    check();
    const double total = cdf_.back();
    for (double& p : cdf_) p /= total;
    points_.insert(points_.begin(), points_.front());
    cdf_.insert(cdf_.begin(), 0);
    trim();
    if (points_.back() > points_.front()) checked_scale("the range of points", points_.back() - points_.front());
    integrate();
  }

  [[nodiscard]] double cdf(double x) const override {
    const std::size_t i = count_up_to(x);
    if (i == 0 || i == points_.size()) return i == 0 ? 0 : 1;
    return std::min(cdf_[i - 1] + density(i) * (x - points_[i - 1]), cdf_[i]);
  }

  [[nodiscard]] std::optional<double> sf(double x) const override {
    const std::size_t i = count_up_to(x);
    if (i == 0 || i == points_.size()) return i == 0 ? 1 : 0;
    return std::min(1 - cdf_[i] + density(i) * (points_[i] - x), 1 - cdf_[i - 1]);
  }

  [[nodiscard]] std::optional<double> pdf(double x) const override {
    const std::size_t i = count_up_to(x);
    return i == 0 || i == points_.size() ? 0 : density(i);
  }

  [[nodiscard]] std::optional<double> quantile(double p) const override {
    const auto i = static_cast<std::size_t>(std::lower_bound(cdf_.begin() + 1, cdf_.end() - 1, p) - cdf_.begin());
    return std::lerp(points_[i - 1], points_[i], (p - cdf_[i - 1]) / mass(i));
  }

  [[nodiscard]] CdfFacts facts() const override {
    return {points_.front(), points_.back(), infinity, infinity, cumulants_, 0, 4 * epsilon, 1};
  }

  [[nodiscard]] std::vector<double> breakpoints() const override {
    std::vector<double> places;
    std::ranges::unique_copy(points_, std::back_inserter(places));
    return places;
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    const std::size_t i = count_up_to(x);
    if (question == Question::pmf) {
      const auto first = static_cast<std::size_t>(std::ranges::lower_bound(points_, x) - points_.begin());
      return first + 1 < i ? within(cdf_[i - 1] - cdf_[first], epsilon) : Estimate{};
    }
    if (i == 0 || i == points_.size()) return CdfLaw::closed_form(question, x);
    if (question == Question::excess) {
      return within(excess_[i] + (points_[i] - x) * (1 - cdf_[i] + sf(x).value_or(0)) / 2, 8 * epsilon);
    }
    if (question == Question::deficit) {
      return within(deficit_[i - 1] + (x - points_[i - 1]) * (cdf_[i - 1] + cdf(x)) / 2, 8 * epsilon);
    }
    return CdfLaw::closed_form(question, x);
  }

 private:
  [[nodiscard]] std::size_t count_up_to(double x) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(points_, x) - points_.begin());
  }
  /// Of the stretch that ends at point i.
  [[nodiscard]] double mass(std::size_t i) const { return cdf_[i] - cdf_[i - 1]; }
  [[nodiscard]] double density(std::size_t i) const { return mass(i) / (points_[i] - points_[i - 1]); }

  void check() const {
    // Lets thirds be written to ten digits.
    constexpr double allowed_gap = 1e-9;
    if (points_.empty() || cdf_.size() != points_.size()) {
      throw Error(Fault::bad_input, "there are " + std::to_string(points_.size()) + " points and " +
                                        std::to_string(cdf_.size()) + " values of cdf. Give one for each point.");
    }
    const auto refuse = [&](const std::string& fault, const std::string& way_out) {
      const bool are_masses = std::abs(std::accumulate(cdf_.begin(), cdf_.end(), 0.0) - 1) <= allowed_gap;
      const std::string as_masses = "Its values add up to 1: if each is the probability of its point, use categorical.";
      throw Error(Fault::bad_input, fault + ". " + (are_masses ? as_masses : way_out));
    };
    for (std::size_t i = 1; i < points_.size(); ++i) {
      if (points_[i] < points_[i - 1]) {
        throw Error(Fault::bad_input, "points must ascend, but " + number_text(points_[i]) + " follows " +
                                          number_text(points_[i - 1]) + ". Sort them, and cdf with them.");
      }
      if (cdf_[i] < cdf_[i - 1]) {
        refuse("cdf falls from " + number_text(cdf_[i - 1]) + " to " + number_text(cdf_[i]) + " at the point " +
                   number_text(points_[i]),
               "Give P(X <= point), which never falls.");
      }
    }
    if (std::abs(cdf_.back() - 1) > allowed_gap) {
      refuse("cdf ends at " + number_text(cdf_.back()) + ", not 1",
             cdf_.back() > 1 ? "Give fractions, not percentages or counts."
                             : "Add the point where it reaches 1, or repeat the last one to put the rest there.");
    }
  }

  /// Points outside the support would be taken for its ends.
  void trim() {
    const auto end = std::ranges::lower_bound(cdf_, 1.0) - cdf_.begin() + 1;
    const auto begin = std::ranges::upper_bound(cdf_, 0.0) - cdf_.begin() - 1;
    points_ = {points_.begin() + begin, points_.begin() + end};
    cdf_ = {cdf_.begin() + begin, cdf_.begin() + end};
  }

  void integrate() {
    const std::size_t size = points_.size();
    deficit_.resize(size);
    excess_.resize(size);
    CompensatedSum below, above, mean;
    for (std::size_t i = 1; i < size; ++i) {
      const std::size_t j = size - i;
      below.add((points_[i] - points_[i - 1]) * (cdf_[i - 1] + cdf_[i]) / 2);
      above.add((points_[j] - points_[j - 1]) * ((1 - cdf_[j - 1]) + (1 - cdf_[j])) / 2);
      deficit_[i] = below.value();
      excess_[j - 1] = above.value();
      mean.add(mass(i) * (points_[i - 1] + points_[i]) / 2);
    }
    // Each stretch is uniform, with this distance from the mean and this variance.
    CompensatedSum second, third, fourth;
    for (std::size_t i = 1; i < size; ++i) {
      const double distance = ((points_[i - 1] - mean.value()) + (points_[i] - mean.value())) / 2;
      const double variance = square(points_[i] - points_[i - 1]) / 12;
      second.add(mass(i) * (square(distance) + variance));
      third.add(mass(i) * distance * (square(distance) + 3 * variance));
      fourth.add(mass(i) * (square(distance) * (square(distance) + 6 * variance) + 9 * square(variance) / 5));
    }
    cumulants_ = {mean.value(), second.value(), third.value(), fourth.value() - 3 * square(second.value())};
  }

  std::vector<double> points_, cdf_;
  /// E max(point - X, 0) and E max(X - point, 0)
  std::vector<double> deficit_, excess_;
  std::array<double, 4> cumulants_{};
};

}  // namespace

tt_plugin tabulated() { return plugin<Tabulated>(); }

}  // namespace tailtrain::builtin
