#include "plugin/traits.hpp"

#include "support.hpp"

namespace tailtrain::testing {
namespace {

Solution coins_with(const Options& options) {
  Components coins{{"bernoulli"}, 3, {1, 2, 4}};
  coins.distribution.parameters["p"].numbers = {0.25};
  return Solution(Model{{coins}}, options, with_fixtures());
}

}  // namespace

TEST_CASE("a builder that declares no traits is found out by trying") {
  const auto needs_terms = [](const char* name) {
    return traits_of(with_fixtures(), Kind::builder, name).needs_exponential_sum;
  };
  CHECK(needs_terms("diagonal"));
  CHECK(needs_terms("exponential-sum"));
  CHECK_FALSE(needs_terms("frozen"));
  CHECK_FALSE(needs_terms("tci"));

  Solution coins = coins_with({.builder = "diagonal"});
  const Answer tail = coins.measure("sf", {5}).front();
  check_holds(tail.value, tail.error, 0.0625, 1e-6);
  REQUIRE(coins.leaves().size() == 1);
  CHECK(coins.leaves().front().leaves == 3);
  CHECK(coins.leaves().front().builder == "diagonal");
}

TEST_CASE("a filter or truncator of the first release replaces no default") {
  CHECK_FALSE(traits_of(with_fixtures(), Kind::filter, "frozen").replaces_default);
  CHECK_FALSE(traits_of(with_fixtures(), Kind::truncator, "frozen").replaces_default);
}

TEST_CASE("a filter is held to the flat top that it declares") {
  const auto solve = [] { static_cast<void>(coins_with({.filter = "falsely-flat"}).measure("sf", {5})); };
  check_says(message_of(Fault::failed, solve), {"'falsely-flat'", "not flat"});
}

}  // namespace tailtrain::testing
