#include "dependence/factor/book_transform.hpp"

#include "fixtures.hpp"
#include "transform/sum_transform.hpp"

using namespace tailtrain;
using namespace tailtrain::test;

namespace {

/// Enough loans to be condensed, of both signs and sizes over eight octaves, some of them likely or repeated.
Bound mixed_book() {
  constexpr std::size_t loans = 3000;
  Random random(5);
  Numbers weights = uniforms(random, loans, 0, 8);
  Numbers p = uniforms(random, loans, 0.01, 0.05);
  Numbers counts(loans, 1);
  for (std::size_t i = 0; i < loans; ++i) {
    weights[i] = std::exp2(weights[i]) * (i % 7 == 0 ? -1 : 1);
    if (i % 11 == 0) p[i] = 0.9;
    if (i % 13 == 0) counts[i] = 3;
  }
  return Bound({rows("bernoulli", {{"p", p}}, weights, counts)});
}

}  // namespace

TEST_CASE("a condensed book has the transform of its rows, and its bounds are no bolder") {
  Bound book = mixed_book();
  const dependence::FactorModel model(book.sum, Numbers(book.model.components[0].rows, 0.2));
  for (const double y : {-3.3, 0.1, 2.0}) {
    CAPTURE(y);
    const dependence::BookTransform condensed(model, y, model.given(y), book.context);
    const Sum given = model.rows(y);
    const auto plain = transform_of(given, profile_of(given), book.context);
    const double sd = plain->outline().spread;

    for (const double tilt : {-4.0, 0.0, 9.0}) {
      const ModeGrid grid{tilt / sd, 20 * sd};
      std::vector<Complex> sampled(300), direct(sampled.size()), truth(sampled.size());
      std::vector<ModeError> errors(sampled.size());
      condensed.run_sampler(grid)->sample(0, sampled, errors);
      sample_directly(condensed, grid, 0, direct, book.context);
      sample_directly(*plain->parts().front(), grid, 0, truth, book.context);
      for (std::size_t k = 0; k < truth.size(); ++k) {
        CHECK(std::abs(std::exp(sampled[k] - truth[k]) - 1.0) <= errors[k].noise + errors[k].slack + 1e-11);
        CHECK(std::abs(std::exp(direct[k] - truth[k]) - 1.0) <= 1e-7);
      }

      const Complex theta = grid.theta;
      Complex bound, exact;
      condensed.cgf({&theta, 1}, {&bound, 1});
      plain->cgf({&theta, 1}, {&exact, 1});
      CHECK(bound.real() >= exact.real() - 1e-11);
      CHECK(bound.real() <= exact.real() + 0.01);

      const Revivals shared = condensed.revivals(grid.theta, infinity), own = plain->revivals(grid.theta, infinity);
      for (const double omega : {1 / sd, 10 / sd, 1.0}) {
        CHECK(shared.log_floor(omega) >= own.log_floor(omega) * (1 + 1e-6));
        CHECK(shared.log_floor(omega) <= own.log_floor(omega) / 4);
      }
    }
  }
}
