#include "solution/self_check.hpp"

#include "fixtures.hpp"

namespace tailtrain::test {
namespace {

/// Changes the answers of the unit exponential law.
using Flaw = std::function<Estimate(Question, double, Estimate)>;

class Exponential final : public Portfolio, RelayLaw {
 public:
  explicit Exponential(Flaw flaw = {}, double share_gap = 0) : flaw_(std::move(flaw)), share_gap_(share_gap) {}

  Law& law() override { return *this; }
  Law& largest_event() override { return *this; }
  std::vector<double> sample(std::size_t /*size*/, std::uint64_t /*seed*/) override { return {}; }
  std::vector<Finding> contributions(Shared /*shared*/, double level, const std::string& /*by*/,
                                     double /*tolerance*/) override {
    const double half = (1 - std::log1p(-level)) / 2;
    return {{{half + share_gap_, error}, "a"}, {{half, error}, "b"}};
  }

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  Estimate ask(Question question, double x, Accuracy /*accuracy*/) override {
    const Estimate right{truth(question, x), error};
    return flaw_ ? flaw_(question, x, right) : right;
  }

  static double truth(Question question, double x) {
    const double sf = std::exp(-std::max(x, 0.0));
    const std::array answers{1 - sf,
                             sf,
                             0.0,
                             x < 0 ? 0 : sf,
                             std::log1p(-sf),
                             -std::max(x, 0.0),
                             sf + std::max(-x, 0.0),
                             std::max(x, 0.0) - 1 + sf,
                             -std::log1p(-x),
                             -std::log(x)};
    return answers.at(static_cast<std::size_t>(question));
  }
  static constexpr double error = 1e-9;

 private:
  Outline outline_{{{{1, 0}, {1, 0}, {2, 0}, {6, 0}}}, 0, infinity, 0, {}, 1, 1};
  Flaw flaw_;
  double share_gap_;
};

Flaw off_by(Question wrong, double at, double gap) {
  return [=](Question question, double x, Estimate right) {
    return Estimate{right.value + (question == wrong && std::abs(x - at) < 1e-6 ? gap : 0), right.error};
  };
}

struct Checked {
  explicit Checked(Exponential first, const Exponential& second = Exponential(), bool fatal = false)
      : portfolio(
            std::make_unique<Exponential>(std::move(first)), [second] { return std::make_unique<Exponential>(second); },
            context, fatal) {}

  Estimate ask(Question question, double x) { return portfolio.law().ask(question, x, {1e-6}); }
  [[nodiscard]] std::string warnings() const {
    std::string all;
    for (const std::string& warning : context.summary().warnings) all += warning;
    return all;
  }

  Context context{{}, Bound::registry()};
  SelfCheckingPortfolio portfolio;
};

struct Contradiction {
  const char* name;
  std::vector<std::pair<Question, double>> before;
  Question question;
  double x, gap;
};

std::vector<Contradiction> contradictions() {
  using enum Question;
  const double var_90 = std::log(10.0), var_99 = std::log(100.0);
  return {{"cdf + sf = 1", {{cdf, 2}}, sf, 2, 1e-7},
          {"sf falls", {{sf, 2}}, sf, 2.001, 1e-3},
          {"a log is that of its tail", {{sf, 2}}, log_sf, 2, 1e-6},
          {"a deep log falls", {{log_sf, 2000}}, log_sf, 2001, 2},
          {"var rises", {{quantile, 0.9}}, quantile, 0.91, -0.2},
          {"var is where the tail passes the level", {{sf, 2.31}}, quantile, 0.9, 0.01},
          {"isf is var", {{quantile, 0.9}}, upper_quantile, 0.1001, 0.01},
          {"a quantile lies in the support", {}, quantile, 0.001, -0.01},
          {"a tail stays under Cantelli's bound", {}, sf, 11, 0.01},
          {"es is at least var", {}, excess, 5, -0.01},
          {"an excess is at least the mean's", {}, excess, 0.1, -0.01},
          {"an excess never passes the mean", {}, excess, 0.01, 0.015},
          {"an excess stays under Scarf's bound", {}, excess, 5, 0.06},
          {"es rises", {{quantile, 0.9}, {quantile, 0.99}, {excess, var_99}}, excess, var_90, 0.15},
          {"es rises, asked upwards", {{quantile, 0.9}, {excess, var_90}, {quantile, 0.99}}, excess, var_99, 0.07},
          {"a tail is under the excess before it", {{excess, 3}}, sf, 9, 0.01},
          {"excess - deficit = mean - x", {{deficit, 2}}, excess, 2, 1e-7}};
}

TEST_CASE("right answers in any order breach nothing") {
  Checked checked{Exponential(), Exponential(), true};
  Random random(1);
  for (int i = 0; i < 3000; ++i) {
    const auto question = static_cast<Question>(10 * random.uniform());
    const double x = question >= Question::quantile ? random.uniform() : std::ceil(400 * random.uniform()) / 16;
    CHECK(checked.ask(question, x).value == Exponential::truth(question, x));
  }
  CHECK(checked.warnings().empty());
}

TEST_CASE("each identity is held, and a breach is mended by the second solve") {
  for (const Contradiction& one : contradictions()) {
    CAPTURE(std::string(one.name));
    const auto ask_all = [&](Checked& checked) {
      for (const auto& [question, x] : one.before) checked.ask(question, x);
      return checked.ask(one.question, one.x);
    };
    const Exponential flawed(off_by(one.question, one.x, one.gap));
    Checked mended(flawed);
    CHECK(ask_all(mended).value == Exponential::truth(one.question, one.x));
    CHECK(mended.warnings().empty());

    Checked fatal(flawed, Exponential(), true);
    CHECK(refusal(Fault::failed, [&] { ask_all(fatal); }).starts_with("the result contradicts itself"));

    Checked stuck(flawed, flawed);
    CHECK(ask_all(stuck).error > 10 * Exponential::error);
    CHECK(stuck.warnings().starts_with("The result contradicts itself"));
  }
}

TEST_CASE("a density may not change with what was asked before") {
  const Exponential drifting([asked = 0](Question, double, Estimate right) mutable {
    return Estimate{right.value + 1e-6 * asked++, right.error};
  });
  Checked checked(drifting);
  for (int i = 0; i < 2; ++i) CHECK(checked.ask(Question::pdf, 1).value == Exponential::truth(Question::pdf, 1));
}

TEST_CASE("an earlier answer that proves wrong is named, and is right when asked again") {
  Checked checked(Exponential(off_by(Question::cdf, 2, 1e-4)));
  checked.ask(Question::cdf, 2);
  CHECK(checked.ask(Question::sf, 2).error == Exponential::error);
  CHECK(checked.portfolio.withdrawals() == 1);
  CHECK(checked.warnings().starts_with("An earlier answer was wrong: cdf at 2 is 0.8646647168"));
  CHECK(checked.ask(Question::cdf, 2).value == Exponential::truth(Question::cdf, 2));
}

TEST_CASE("a stretch of wrong answers in a long batch is mended") {
  Checked checked(Exponential([](Question, double x, Estimate right) {
    return Estimate{right.value + (x > 3 && x < 4 ? 0.2 : 0), right.error};
  }));
  std::vector<double> x(5000);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = static_cast<double>(i) / 500;
  std::vector<Estimate> out(x.size());
  checked.portfolio.law().ask_many(Question::sf, x, {1e-6}, out);
  for (std::size_t i = 0; i < x.size(); ++i)
    CHECK(std::abs(out[i].value - Exponential::truth(Question::sf, x[i])) <= std::min(out[i].error, 1e-6));
}

TEST_CASE("shares that do not add up are solved again, or else given the gap as their error") {
  const Exponential flawed({}, 1e-3);
  const double half = (1 + std::log(100.0)) / 2;
  Checked mended(flawed);
  CHECK(mended.portfolio.contributions(Shared::shortfall, 0.99, "", 1e-6)[0].estimate.value ==
        doctest::Approx(half).epsilon(1e-12));

  Checked stuck(flawed, flawed);
  const Estimate share = stuck.portfolio.contributions(Shared::shortfall, 0.99, "", 1e-6)[0].estimate;
  CHECK(std::abs(share.value - half) <= share.error);
  CHECK(stuck.warnings().find("the contributions at 0.99 add up to") != std::string::npos);

  Checked fatal(flawed, Exponential(), true);
  refusal(Fault::failed, [&] { fatal.portfolio.contributions(Shared::shortfall, 0.99, "", 1e-6); });
}

}  // namespace
}  // namespace tailtrain::test
