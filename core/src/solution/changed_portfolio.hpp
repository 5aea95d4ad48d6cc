#pragma once

#include "dependence/portfolio.hpp"

namespace tailtrain {

/// A solved portfolio, and the events that have changed since.
struct Anchor {
  /// Keeps the next two alive.
  std::shared_ptr<const void> owner;
  Portfolio* portfolio = nullptr;
  Context* context = nullptr;
  EventChanges events = {};
};

/// A portfolio that answers from its anchor for as long as that meets the accuracy. From the first miss on, and for all
/// that is no question about the law, it is the portfolio of its own rows.
class ChangedPortfolio final : public Portfolio, private RelayLaw {
 public:
  using Maker = std::function<std::unique_ptr<Portfolio>()>;

  /// Where the anchor cannot serve, `make_own` is called at once, and so are its checks. `context` outlives it.
  ChangedPortfolio(std::optional<Anchor> anchor, Maker make_own, Context& context);

  /// Empty once it serves no more.
  [[nodiscard]] const std::optional<Anchor>& anchor() const { return anchor_; }

  Law& law() override { return *this; }
  Law& largest_event() override { return own().largest_event(); }
  std::vector<Finding> contributions(Shared shared, double level, const std::string& by, double tolerance) override {
    return own().contributions(shared, level, by, tolerance);
  }
  std::vector<double> sample(std::size_t size, std::uint64_t seed) override { return own().sample(size, seed); }
  std::unique_ptr<Law> law_with(const EventChanges& events) override { return own().law_with(events); }

 private:
  [[nodiscard]] const Outline& outline() const override { return outline_ ? *outline_ : own_->law().outline(); }
  Estimate ask(Question question, double x, Accuracy accuracy) override;
  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override;

  Portfolio& own();
  /// The anchor's engines work on this portfolio's account. Returns the seconds that they took; NaN if they stopped at
  /// the limit. With none, they answer within a share of what is left.
  double on_anchor(const std::function<void()>& work, std::optional<double> limit);
  [[nodiscard]] Estimate by_shifts(Question question, double x, Accuracy accuracy);
  [[nodiscard]] std::optional<Estimate> by_anchor(Question question, double x, Accuracy accuracy);

  std::optional<Anchor> anchor_;
  std::unique_ptr<Law> shifted_;
  /// That of `shifted_`, which others may still refer to when it is gone.
  std::optional<Outline> outline_;
  std::map<std::pair<Question, double>, Estimate> quantiles_;
  Maker make_own_;
  std::unique_ptr<Portfolio> own_;
  Context& context_;
};

}  // namespace tailtrain
