#pragma once

#include "dependence/portfolio.hpp"
#include "solution/answer_ledger.hpp"

namespace tailtrain {

/// A portfolio that holds each answer against its moments, its support and the answers before it.
///
/// After a breach the question goes to a second portfolio, which solves it another way. If that settles nothing, the
/// error is widened until the answer fits, and the user is warned.
class SelfCheckingPortfolio final : public Portfolio, private RelayLaw {
 public:
  using Maker = std::function<std::unique_ptr<Portfolio>()>;

  /// Where breaches are `fatal`, as in the tests, each is thrown as `Fault::failed`. `context` outlives it.
  SelfCheckingPortfolio(std::unique_ptr<Portfolio> first, Maker make_second, Context& context, bool fatal);

  Law& law() override { return *this; }
  Law& largest_event() override { return first_->largest_event(); }
  std::vector<Finding> contributions(Shared shared, double level, const std::string& by, double tolerance) override;
  std::vector<double> sample(std::size_t size, std::uint64_t seed) override { return first_->sample(size, seed); }
  std::unique_ptr<Law> law_with(const EventChanges& events) override { return first_->law_with(events); }

  /// How often an earlier answer has proved wrong. What was worked out from it must be worked out again.
  [[nodiscard]] std::size_t withdrawals() const { return withdrawals_; }

 private:
  [[nodiscard]] const Outline& outline() const override { return first_->law().outline(); }
  Estimate ask(Question question, double x, Accuracy accuracy) override;
  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override;

  AnswerLedger& ledger();
  /// Empty where the second portfolio cannot solve the model.
  template <class Work>
  auto by_second(Work work) -> std::optional<decltype(work(std::declval<Portfolio&>()))>;
  std::optional<GivenAnswer> second_opinion(const GivenAnswer& answer, Accuracy accuracy);
  Estimate checked(const GivenAnswer& answer, Accuracy accuracy);
  bool withdraw(const GivenAnswer& witness, const GivenAnswer& newer);
  void report(const std::string& contradiction);

  std::unique_ptr<Portfolio> first_, second_;
  Maker make_second_;
  Context& context_;
  bool fatal_;
  std::optional<AnswerLedger> ledger_;
  std::size_t withdrawals_ = 0;
};

}  // namespace tailtrain
