#include <boost/math/special_functions/chebyshev.hpp>
#include <tailtrain/plugin.hpp>

#include "support/answers.hpp"

namespace tailtrain::builtin {
namespace {

/// The tail is P(X <= x) below the centre and P(X > x) from there on. On each panel its log is a Chebyshev series in
/// log |x - anchor|, in which a power tail and a pole are straight lines. apps/python/tailtrain/laws writes these.
class ChebyshevTails final : public CdfLaw {
 public:
  static constexpr About about{"chebyshev-tails",
                               "A table of both tails with its errors, as the Python package makes of a CDF."};
  static constexpr std::array parameters{
      Parameter::list("breaks",
                      "The ends of the panels, ascending. A panel holds its lower end. Example: 0.25, 0.5, 0.75."),
      Parameter::number("centre",
                        "The break below which the tail is P(X <= x), and from which it is P(X > x). Example: 0.5."),
      Parameter::list("terms", "How many coefficients each panel has. Example: 2, 2.").at_least(1),
      Parameter::list("coefficients",
                      "Of the log of the tail, in Chebyshev polynomials of log |x - anchor|. Example: "
                      "-1.039720770839918, 0.346573590279973, -1.039720770839918, 0.346573590279973."),
      Parameter::list("errors", "The relative error of the tail on each panel. Example: 1e-14, 1e-14.").at_least(0),
      Parameter::list("anchors", "For the lower tail and for the upper: a point outside its panels. Example: 0, 1."),
      Parameter::list("slopes",
                      "For each tail: the power of |x - anchor| that it follows past its panels. Example: 1, 1."),
      Parameter::list("remainders", "For each tail: its value where its panels end. Example: 0.25, 0.25.")
          .probability(),
      Parameter::list("remainder_errors", "For each tail: its absolute error past its panels. Example: 1e-14, 1e-14.")
          .at_least(0),
      Parameter::list("support", "The least and the greatest value. Example: 0, 1.")
          .at_least(-infinity)
          .at_most(infinity),
      Parameter::list("jumps", "The breaks at which the tail steps by more than its errors.").optional()};

  explicit ChebyshevTails(const Arguments& arguments)
      : breaks_(arguments.list("breaks")),
        coefficients_(arguments.list("coefficients")),
        errors_(arguments.list("errors")),
        jumps_(arguments.list("jumps")),
        centre_(arguments.number("centre")) {
    const auto pair = [&](const char* name) {
      const std::vector<double> both = arguments.list(name);
      require(both.size() == 2, std::string(name) + " must hold two numbers");
      return std::array{both[0], both[1]};
    };
    anchors_ = pair("anchors");
    slopes_ = pair("slopes");
    remainders_ = pair("remainders");
    remainder_errors_ = pair("remainder_errors");
    support_ = pair("support");
    for (const double terms : arguments.list("terms")) {
      require(terms <= static_cast<double>(coefficients_.size()), "terms must add up to the number of coefficients");
      starts_.push_back(starts_.back() + static_cast<std::size_t>(terms));
    }
    require(starts_.back() == coefficients_.size(), "terms must add up to the number of coefficients");
    require(starts_.size() == breaks_.size() && errors_.size() + 1 == breaks_.size(),
            "terms and errors must each hold one number less than breaks");
    require(std::ranges::is_sorted(breaks_), "breaks must ascend");
    require(std::ranges::binary_search(breaks_, centre_), "centre must be one of the breaks");
  }

  [[nodiscard]] double cdf(double x) const override { return probability(Question::cdf, x).value; }

  [[nodiscard]] CdfFacts facts() const override {
    // Atoms may go on into a tail until they are too faint to be seen.
    const bool complete = jumps_.empty() || std::isfinite(support_[1] - support_[0]);
    return {
        .lower = support_[0], .upper = support_[1], .absolute_error = 0, .breakpoints_are_complete = complete ? 1 : 0};
  }

  [[nodiscard]] std::vector<double> breakpoints() const override { return jumps_; }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    if (question == Question::cdf || question == Question::sf) return probability(question, x);
    return {};
  }

 private:
  static void require(bool holds, const std::string& rule) {
    if (!holds) throw Error(Fault::bad_input, rule + ". For a table of your own, use tabulated.");
  }

  [[nodiscard]] Estimate probability(Question question, double x) const {
    const Estimate small = tail(x);
    if ((x < centre_) == (question == Question::cdf)) return small;
    return {1 - small.value, small.error + std::min(small.value, epsilon / 2)};
  }

  [[nodiscard]] Estimate tail(double x) const {
    if (x < support_[0] || x >= support_[1]) return {};
    const std::size_t side = x < centre_ ? 0 : 1;
    const double anchor = anchors_.at(side);
    const auto after = static_cast<std::size_t>(std::ranges::upper_bound(breaks_, x) - breaks_.begin());
    if (after == 0 || after == breaks_.size()) {
      if (x == anchor) return {};
      const double edge = after == 0 ? breaks_.front() : std::nextafter(breaks_.back(), -infinity);
      const double fall = std::pow(std::abs((x - anchor) / (edge - anchor)), slopes_.at(side));
      return {remainders_.at(side) * std::fmin(fall, 1.0), remainder_errors_.at(side)};
    }
    const std::size_t panel = after - 1, terms = starts_[after] - starts_[panel];
    const double* series = &coefficients_[starts_[panel]];
    double log_tail = series[0];
    if (terms > 1) {
      double near = breaks_[panel], far = std::nextafter(breaks_[after], -infinity);
      if (anchor > near) std::swap(near, far);
      const double t = 2 * std::log1p((x - near) / (near - anchor)) / std::log1p((far - near) / (near - anchor)) - 1;
      // Boost halves the first coefficient.
      log_tail = series[0] / 2 + boost::math::chebyshev_clenshaw_recurrence(series, terms, t);
    }
    return within(std::min(std::exp(log_tail), 1.0), errors_[panel]);
  }

  std::vector<double> breaks_, coefficients_, errors_, jumps_;
  /// Where each panel's coefficients start.
  std::vector<std::size_t> starts_{0};
  double centre_;
  std::array<double, 2> anchors_{}, slopes_{}, remainders_{}, remainder_errors_{}, support_{};
};

}  // namespace

tt_plugin chebyshev_tails() { return plugin<ChebyshevTails>(); }

}  // namespace tailtrain::builtin
