#include <atomic>
#include <tailtrain/change.hpp>
#include <thread>

#include "support.hpp"

namespace tailtrain::testing {
namespace {

Model logistic_model(double scale) { return {{{{"logistic", {{"scale", {{scale}}}}}}}}; }

/// Of `logistic_model(1)`.
double logistic_es(double level) { return -(level * std::log(level) + (1 - level) * std::log1p(-level)) / (1 - level); }

TEST_CASE("options that make no sense are refused by name") {
  const auto refusal = [](const Options& options) {
    return message_of(Fault::bad_input, [&] { const Solution solution(logistic_model(1), options, with_fixtures()); });
  };
  for (const double tolerance : {0.0, -1.0, 1.0, infinity, unknown})
    check_says(refusal({tolerance}), {"the tolerance is"});
  check_says(refusal({.engine = "montecarlo"}), {"Did you mean 'monte-carlo'?"});
  check_says(refusal({.builder = "atuo"}), {"no builder", "'auto'"});
  check_says(refusal({.filter = "lanczos(order=2)"}), {"no parameter 'order'"});
  check_says(refusal({.truncator = "sdv"}), {"no truncator"});
  check_says(refusal({.reduction = "chain"}), {"'tree' and 'sequential'"});
  check_says(refusal({.bits = 61}), {"from 1 to 60"});
  check_says(refusal({.max_rank = 0}), {"rank cap"});
  check_says(refusal({.threads = -1}), {"threads"});
  check_says(message_of(Fault::bad_input, [] { const Solution solution(Model{}); }), {"no components"});
}

TEST_CASE("a what-if outlives the solution and the model that it came from") {
  constexpr std::size_t rows = 2000;
  const auto loans = [](std::vector<double> p) { return Components{{"bernoulli", {{"p", {p}}}}, p.size()}; };
  auto first = std::make_unique<Solution>(Model{{loans(std::vector(rows, 0.001))}});
  Solution shifted = first->what_if({.added = {loans({0.25})}, .removed = {std::size_t{9}}});
  Solution anew = shifted.what_if({.added = {loans(std::vector(20, 0.5))}, .edited = {{rows, {{"p", 0.75}}}}});
  first.reset();

  const double none = std::exp(static_cast<double>(rows - 1) * std::log1p(-0.001));
  const Answer few = shifted.measure("cdf", {0}).at(0);
  check_holds(few.value, few.error, none * 0.75, 1e-6);
  const Answer many = anew.measure("cdf", {0}).at(0);
  check_holds(many.value, many.error, none * 0.25 * 0x1p-20, 1e-6);
  CHECK(anew.model().components.size() == 3);
  CHECK(anew.model().components[0].count.at(9) == 0);
  check_says(message_of(Fault::bad_input, [&] { static_cast<void>(anew.what_if({.removed = {"nobody"}})); }),
             {"no row is named 'nobody'"});
}

TEST_CASE("a column of events that is not the rows' own is refused") {
  const Registry registry({fixture("accidents")});
  const auto mean_of = [&](std::vector<double> q) {
    return Solution(Model{{{{"swapped-column", {{"q", {std::move(q)}}}}, 1000}}}, {}, registry).mean().value;
  };
  CHECK(mean_of({0.5}) == doctest::Approx(500));
  CHECK(mean_of(std::vector(1000, 0.2)) == doctest::Approx(800));
  check_says(message_of(Fault::failed, [&] { mean_of({0.2}); }), {"'swapped-column'", "events of mean 0.2"});
}

TEST_CASE("points that make no sense are refused") {
  Solution solution(logistic_model(1), {}, with_fixtures());
  const auto refusal = [&](const char* name, const std::vector<double>& points) {
    return message_of(Fault::bad_input, [&] { static_cast<void>(solution.measure(name, points)); });
  };
  CHECK(refusal("var", {99.9}) ==
        "var is asked at 99.9, but a level lies in [0, 1]. If it is a percentage, write 99.9%.");
  check_says(refusal("cdf", {unknown}), {"NaN"});
  check_says(refusal("es", {}), {"needs at least one level"});
  check_says(refusal("mean", {1}), {"takes no points"});
}

TEST_CASE("a plugin that offers only its CF is solved") {
  Solution solution(logistic_model(1), {}, with_fixtures());
  for (const Answer& answer : solution.measure("ES", {0.5, 0.99})) {
    CHECK(answer.measure == "es");
    CHECK(answer.within_tolerance);
    check_holds(answer.value, answer.error, logistic_es(answer.at), 1e-6);
  }
  CHECK_MESSAGE(solution.summary().warnings.empty(), joined(solution.summary().warnings));
  CHECK(solution.summary().seconds > 0);
}

TEST_CASE("misses and infinities are warned of once, after the model's and the registry's warnings") {
  Model model = logistic_model(1);
  model.warnings = {"a totals row"};
  Solution solution(model, {.tolerance = 1e-30}, Registry({fixture("example"), fixture("foreign")}));
  CHECK_FALSE(solution.measure("cdf", {1, 2, 3}).at(0).within_tolerance);
  CHECK(solution.measure("var", {1}).at(0).within_tolerance);
  check_says(joined(solution.summary().warnings), {"foreign.so", "\na totals row\n", "cdf at 1 is 0.73105857",
                                                   "tolerance of 1e-30, as do 2 more: ", "var at 1 is infinite."});
}

TEST_CASE("a variance that a double cannot hold passes neither for infinite nor for 0") {
  const auto coin = [](double weight) {
    return Solution(Model{{{{"probe-coin", {{"p", {{0.5}}}}}, 1, {weight}}}}, {}, with_fixtures());
  };
  const Estimate tiny = coin(1e-200).sd();
  CHECK(std::abs(tiny.value - 0.5e-200) <= tiny.error);
  check_says(message_of(Fault::bad_input, [&] { static_cast<void>(coin(1e200).sd()); }), {"larger unit"});
}

TEST_CASE("a plugin that fails inside a solve is named") {
  const auto failure = [](const Model& model, const char* measure) {
    return message_of(Fault::failed,
                      [&] { static_cast<void>(Solution(model, {}, with_fixtures()).measure(measure, {0.9})); });
  };
  check_says(failure({{{{"throwing"}}}}, "var"), {"the distribution 'throwing'", "not written yet"});
  check_says(failure({{{{"not-a-number"}}}}, "var"), {"the distribution 'not-a-number'", "NaN"});
  check_says(failure(logistic_model(1), "nan-measure"), {"the post-processor 'nan-measure'", "NaN"});
}

TEST_CASE("a cancelled solution can be asked again") {
  std::atomic<int> polls_left = 1000;
  Solution solution(logistic_model(1), {.cancelled = [&] { return --polls_left < 0; }}, with_fixtures());
  polls_left = 2;
  message_of(Fault::cancelled, [&] { static_cast<void>(solution.measure("es", {0.9, 0.99})); });
  polls_left = std::numeric_limits<int>::max();
  const Answer answer = solution.measure("es", {0.9}).at(0);
  check_holds(answer.value, answer.error, logistic_es(0.9), 1e-6);
}

TEST_CASE("threads solve side by side, with solutions of their own and with a shared one") {
  constexpr std::size_t threads = 6;
  Solution shared(logistic_model(1), {}, with_fixtures());
  std::vector<Answer> own(threads);
  std::vector<Answer> common(threads);
  std::vector<std::thread> workers;
  workers.reserve(threads);
  for (std::size_t i = 0; i < threads; ++i) {
    workers.emplace_back([&, i] {
      const Options options{.engine = i % 2 == 0 ? "qtt" : "dense", .threads = static_cast<int>(i % 3)};
      const auto rank = static_cast<double>(i + 1);
      own[i] = Solution(logistic_model(rank), options, Registry({fixture("example")})).measure("es", {0.99}).at(0);
      common[i] = shared.measure("es", {1 - 0.01 * rank}).at(0);
    });
  }
  for (std::size_t i = 0; i < threads; ++i) {
    workers[i].join();
    check_holds(own[i].value, own[i].error, static_cast<double>(i + 1) * logistic_es(0.99), 1e-6);
    check_holds(common[i].value, common[i].error, logistic_es(common[i].at), 1e-6);
  }
}

}  // namespace
}  // namespace tailtrain::testing
