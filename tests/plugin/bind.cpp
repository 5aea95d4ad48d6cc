#include "model/bind.hpp"

#include <numeric>

#include "plugin/batch.hpp"
#include "plugin/declaration.hpp"
#include "solve/solve.hpp"
#include "support.hpp"

namespace tailtrain::testing {
namespace {

Components coins(const std::vector<double>& p) { return {{"probe-coin", {{"p", {p}}}}, p.size()}; }
Spec mirrored(const Spec& inner) { return {"probe-mirror", {{"of", {{}, {inner}}}}}; }
Complex coin_cf(double p, double omega) { return 1 - p + std::polar(p, omega); }

Complex cf_of(const Batch& batch, double omega) {
  const Complex z(0, omega);
  Complex out;
  batch.cgf({&z, 1}, {&out, 1});
  return std::exp(out);
}

struct Binder {
  Context context{{}, with_fixtures()};

  Sum bound(const Components& table) { return bind_model(Model{{table}}, solve_nested, context); }
  std::string refusal(const Components& table) {
    return message_of(Fault::bad_input, [&] { bound(table); });
  }
};

TEST_CASE_FIXTURE(Binder, "a bad value is refused with its file, line and rule") {
  Components table = coins({0.1, 1.5, 2.5});
  table.file = "books/loans.csv";
  table.lines = {2, 17, 18};
  CHECK(refusal(table) ==
        "books/loans.csv:17: p is 1.5, but a probability lies in [0, 1]. If it is a percentage, write 1.5%.");
  CHECK(component_name(Model{{table}}, {0, 1}) == "loans.csv:17");

  table = coins({0.1, unknown});
  check_says(refusal(table), {"row 2: p is nan"});
  table = coins({0.1, 0.2});
  table.weight = {1, infinity};
  check_says(refusal(table), {"row 2: weight is inf", "finite"});
  table.weight = {1, 2, 3};
  check_says(refusal(table), {"weight has 3 values for 2 rows"});
  table.weight = {};
  for (const double count : {-1.0, 2.5, 1e16, unknown}) {
    table.count = {count};
    check_says(refusal(table), {"count is", "whole number in [0, 1e+15]"});
  }
}

TEST_CASE_FIXTURE(Binder, "parameters are matched by name") {
  CHECK(bound({{"PROBE_COIN", {{"P", {{0.5}}}}}}).size() == 1);
  check_says(refusal({{"probe-con"}}), {"component 1:", "Did you mean 'probe-coin'"});
  check_says(refusal({{"probe-coin"}}), {"needs the parameter 'p'"});
  check_says(refusal({{"probe-coin", {{"p", {{0.5}}}, {"prise", {{2}}}}}}), {"no parameter 'prise'", "'prize'?"});
  check_says(refusal({{"probe-coin", {{"p", {{0.5}}}, {"P", {{0.5}}}}}}), {"given twice"});
  check_says(refusal({{"probe-coin", {{"p", {{}, {}, "half"}}}}}), {"must be a number"});
  check_says(refusal({{"probe-mirror", {{"of", {{1}}}}}}), {"must be a distribution"});
  check_says(refusal({mirrored({"probe-coin", {{"p", {{-1}}}}})}), {"in 'of': p is -1"});
}

TEST_CASE_FIXTURE(Binder, "the plugin's own refusal gets the row, even one of weight 0") {
  Components table = coins({0.1, 0.1, 0.1});
  table.distribution.parameters["cap"] = {{5, unknown, 0.5}};
  table.weight = {0, 1, 0};
  CHECK(refusal(table) == "row 3: the distribution 'probe-coin' refuses this: over the cap");
}

TEST_CASE_FIXTURE(Binder, "nesting has a limit") {
  Spec spec = coins({0.5}).distribution;
  for (int depth = 0; depth < max_nesting; ++depth) spec = mirrored(spec);
  CHECK(std::abs(cf_of(*bound({spec})[0], 1) - coin_cf(0.5, 1)) < 1e-15);
  check_says(refusal({mirrored(spec)}), {"more than 16 deep"});
}

TEST_CASE_FIXTURE(Binder, "a long table keeps its order, drops idle rows, and blames its first bad row") {
  Components table = coins(std::vector(3 * Batch::max_rows + 5, 0.25));
  table.weight.resize(table.rows);
  std::iota(table.weight.begin(), table.weight.end(), 0);
  table.count.assign(table.rows, 1);
  table.count[5000] = 0;
  std::vector<double> seen;
  for (const auto& batch : bound(table)) {
    CHECK(batch->rows() <= Batch::max_rows);
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      if (batch->origin(row).row == batch->weights()[row]) seen.push_back(batch->weights()[row]);
    }
  }
  std::vector<double> expected = table.weight;
  std::erase_if(expected, [](double weight) { return weight == 0 || weight == 5000; });
  CHECK(seen == expected);

  table.count[6000] = table.count[12000] = -1;
  check_says(refusal(table), {"row 6001:"});
}

TEST_CASE_FIXTURE(Binder, "derived batches are the rows asked for") {
  Components table = coins({0.1, 0.2, 0.3});
  table.weight = {1, 2, 3};
  const auto all = bound(table)[0];
  const auto some = all->select(std::vector<std::uint32_t>{2, 0, 2}, {}, std::vector{1.0, 2.0, 1.0});
  CHECK(std::abs(cf_of(*some, 0.7) - std::pow(coin_cf(0.3, 2.1) * coin_cf(0.1, 0.7), 2)) < 1e-14);
  CHECK(some->events() == std::vector{0.3, 0.1, 0.3});
  CHECK(some->origin(2).row == 2);
  CHECK(some->select(std::vector<std::uint32_t>{1}, {}, {})->facts(0).cumulants[0] == 0.1);

  const auto stressed =
      some->with_events({0.9, 0.8, 0.7})->select(std::vector<std::uint32_t>{1}, std::vector{-1.0}, {});
  CHECK(stressed->facts(0).cumulants[0] == 0.8);
  CHECK(std::abs(cf_of(*stressed, 0.7) - std::pow(coin_cf(0.8, -0.7), 2)) < 1e-14);

  const Complex z(0, 0.7);
  Complex out;
  all->atomic_cgf(1, {&z, 1}, {&out, 1});
  CHECK(std::abs(std::exp(out) - coin_cf(0.2, 0.7)) < 1e-15);
}

TEST_CASE_FIXTURE(Binder, "a copy of one law shares its block, and a copy of one row stays that row") {
  const auto copy_of = [](const Batch& batch, std::uint32_t row) { return batch.select({&row, 1}, {}, {}); };
  const auto block_of = [](const Batch& batch) { return dynamic_cast<const PluginBatch&>(batch).holder_of(0); };
  const auto law = bound(coins({0.3}))[0];
  CHECK(block_of(*copy_of(*law, 0)) == block_of(*law));

  const auto row = copy_of(*copy_of(*bound(coins({0.1, 0.2, 0.3}))[0], 2), 0);
  CHECK(row->facts(0).cumulants[0] == 0.3);
  CHECK(std::abs(cf_of(*row, 0.7) - coin_cf(0.3, 0.7)) < 1e-15);
}

TEST_CASE_FIXTURE(Binder, "rows that share a nested law keep their own weights") {
  const auto batch = bound({mirrored(coins({0.3}).distribution), 2, {1, -2}, {3, 1}})[0];
  CHECK(std::abs(cf_of(*batch, 0.4) - std::pow(coin_cf(0.3, 0.4), 3) * coin_cf(0.3, -0.8)) < 1e-14);
  CHECK(batch->events().empty());
  std::vector<Amount> amounts;
  REQUIRE(batch->amounts(1, amounts));
  REQUIRE(amounts.size() == 1);
  CHECK(amounts[0].size == 1);
  CHECK(amounts[0].intensity == doctest::Approx(0.21));
}

TEST_CASE_FIXTURE(Binder, "a nested law that offers only its CF is lent with moments and a CDF") {
  const auto batch = bound({mirrored({"logistic", {{"location", {{3}}}, {"scale", {{2}}}}})})[0];
  CHECK(batch->facts(0).cumulants[0] == doctest::Approx(3).epsilon(1e-7));
  CHECK(batch->facts(0).cumulants[1] == doctest::Approx(4 * M_PI * M_PI / 3).epsilon(1e-6));
  const Estimate cdf = batch->closed_form(0, Question::cdf, 5).value_or(Estimate{});
  check_holds(cdf.value, cdf.error, 1 / (1 + std::exp(-1)), 1e-9);
}

TEST_CASE_FIXTURE(Binder, "a distribution that throws or returns NaN is named") {
  const auto failure = [&](const Spec& spec) {
    return message_of(Fault::failed, [&] { cf_of(*bound({spec})[0], 1); });
  };
  CHECK(failure({"throwing"}) == "the distribution 'throwing' failed: not written yet");
  check_says(failure({"not-a-number"}), {"the distribution 'not-a-number' returned NaN"});
  check_says(failure(mirrored({"not-a-number"})), {"the distribution 'not-a-number' returned NaN"});
}

}  // namespace
}  // namespace tailtrain::testing
