#include <cstdio>
#include <tailtrain/solution.hpp>

int main() try {
  // Three gamma losses, given as columns.
  const tailtrain::Spec gamma{"gamma", {{"shape", {{2, 3, 5}}}, {"scale", {{1}}}}};
  const tailtrain::Model model{{{.distribution = gamma, .rows = 3, .weight = {100}}}};

  tailtrain::Solution solution(model,
                               {.tolerance = 1e-8, .engine = "qtt", .builder = "multiscale", .truncator = "svd"});
  for (const char* measure : {"var", "es"}) {
    for (const tailtrain::Answer& answer : solution.measure(measure, {0.99, 0.999})) {
      std::printf("%s %g %.12g +- %.2g\n", measure, answer.at, answer.value, answer.error);
    }
  }
} catch (const tailtrain::Error& problem) {
  std::fprintf(stderr, "%s\n", problem.what());
  return 1;
}
