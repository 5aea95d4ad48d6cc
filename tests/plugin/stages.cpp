#include "plugin/stages.hpp"

#include <set>
#include <tailtrain/check.hpp>
#include <tailtrain/tensor/algebra.hpp>

#include "support.hpp"

namespace tailtrain::testing {
namespace {

struct GeometricSource final : Source {
  static constexpr Complex rate{-0.05, 0.3};
  bool stopped = false;

  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    if (stopped) throw Error(Fault::over_limit, "the host's own words");
    for (std::size_t i = 0; i < k.size(); ++i) values[i] = std::exp(rate * k[i]);
    std::fill(slack.begin(), slack.end(), 1e-12);
  }
};

/// "plugin: rule" for each check that did not pass, and beside them the details.
std::set<std::string> broken_rules(const std::filesystem::path& library, std::string& details) {
  const std::vector<Check> checks = check_plugins(library);
  CHECK_FALSE(checks.empty());
  std::set<std::string> broken;
  for (const Check& check : checks) {
    if (check.outcome == Check::Outcome::passed) continue;
    details += *broken.insert(check.plugin + ": " + check.rule).first + ": " + check.detail + '\n';
  }
  return broken;
}

TEST_CASE("a stage takes its parameters from its call") {
  const auto refusal = [](const char* call) {
    return message_of(Fault::bad_input, [&] { make_filter(with_fixtures(), call); });
  };
  CHECK((*make_filter(with_fixtures(), "Probe-Polynomial( terms = [1, 2], GAIN=25% )"))(0.5) == 1 - 1.25 / 4);
  CHECK((*make_filter(with_fixtures(), "probe-polynomial(terms=1)"))(0.5) == 0.5);
  check_says(refusal("probe-polynomial"), {"needs the parameter 'terms'"});
  check_says(refusal("probe-polynomial(terms=[1, -2])"), {"item 2 of terms is -2", "at least 0"});
  check_says(refusal("probe-polynomial(terms=1, gain=0)"), {"gain is 0", "above 0"});
  check_says(refusal("probe-polynomial(terms=1, gain=nan)"), {"must be a number"});
  check_says(refusal("probe-polynomial(terms=1, gian=2)"), {"Did you mean 'gain'?"});
  check_says(refusal("probe-polynomial(terms=1, terms=2)"), {"twice"});
  check_says(refusal("probe-polynomial(terms=1"), {"cannot be read"});
  check_says(refusal("probe-polynomial(3)"), {"cannot be read"});
  check_says(refusal("lanczos(order=2)"), {"takes none"});
}

TEST_CASE("a stage that misbehaves is named, and the host's own errors pass through it unchanged") {
  CHECK(message_of(Fault::failed, [] { (*make_filter(with_fixtures(), "bare-sinc"))(0); }) ==
        "the filter 'bare-sinc' returned NaN at 0");
  GeometricSource source;
  const auto build = [&] { static_cast<void>(make_builder(with_fixtures(), "short")->build(source, {4, 8, 100})); };
  check_says(message_of(Fault::failed, build), {"the builder 'short'", "4 bits"});
  source.stopped = true;
  CHECK(message_of(Fault::over_limit, build) == "the host's own words");
}

TEST_CASE("plain C plugins on the first release's headers work") {
  CHECK((*make_filter(with_fixtures(), "frozen"))(0.25) == 0.75);

  const Train train = make_builder(with_fixtures(), "frozen")->build(GeometricSource(), {5, 8, 100});
  const auto truncator = make_truncator(with_fixtures(), "frozen");
  const Train square = truncator->multiply(train, train, {0, 8}).train;
  CHECK(std::abs(tensor::evaluate(square, 19) - std::exp(GeometricSource::rate * 38.0)) < 1e-14);
  const auto too_high = [&] { static_cast<void>(truncator->truncate(tensor::add(train, square), {0, 8})); };
  check_says(message_of(Fault::over_limit, too_high), {"the truncator 'frozen'", "rank 1 is all it takes"});

  // The variance is 2^2 * 1 + 1 * 5 = 9.
  Solution solution(Model{{{{"frozen", {{"variance", {{1, 5}}}}}, 2, {2, -1}}}}, {}, with_fixtures());
  const Answer answer = solution.measure("frozen", {0.975}).at(0);
  check_holds(answer.value, answer.error, 3 * 1.959963984540054, 1e-6);
}

TEST_CASE("every built-in library passes the checker, and so does the example") {
  const Registry registry;
  std::set<std::filesystem::path> libraries{fixture("example"), fixture("probes")};
  for (const PluginInfo& info : registry.plugins()) libraries.insert(info.library);
  for (const std::filesystem::path& library : libraries) {
    std::string details;
    broken_rules(library, details);
    CHECK_MESSAGE(details.empty(), details);
  }
}

TEST_CASE("the checker finds each broken promise") {
  std::string details;
  const std::set<std::string> broken = broken_rules(fixture("misbehaving"), details);
  for (const char* rule :
       {"distribution throwing: has a CF that is 1 at 0", "distribution not-a-number: has a Hermitian CF",
        "distribution wrong-variance: has the moments that it declares", "distribution lopsided: has a Hermitian CF",
        "distribution wrong-extras: has atoms that give its CF",
        "distribution wrong-extras: draws samples that have its CF and support", "filter bare-sinc: is 1 at 0",
        "filter half: is 1 at 0", "builder short: stays within the slack at every index",
        "truncator quiet: truncates within the tolerance", "truncator quiet: reports the rank cap",
        "post-processor too-sure: reports an error that covers the errors it was given",
        "dependence gloomy: keeps each row's own probability", "dependence gloomy: is Gaussian, as it says"}) {
    CHECK_MESSAGE(broken.contains(rule), std::string(rule));
  }
  check_says(details, {"cumulant 2 is declared as 1.02, but the CF gives about 1"});
  check_says(message_of(Fault::bad_input, [] { check_plugins(fixture("too_new")); }), {"too_new.so", "too new"});
}

}  // namespace
}  // namespace tailtrain::testing
