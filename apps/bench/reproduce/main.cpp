/// reproduce [--full] [EXPERIMENT...]: the paper's experiments, as lines of JSON for draw.py.
#include <fmt/format.h>
#include <tbb/global_control.h>

#include <set>

#include "trial.hpp"

int main(int argc, char** argv) try {
  using namespace tailtrain::reproduce;
  const std::vector<std::pair<std::string, void (*)(bool)>> experiments{{"filters", filter_convergence},
                                                                        {"bernoulli", small_bernoulli_sums},
                                                                        {"ranks", bernoulli_ranks},
                                                                        {"dense", train_against_dense},
                                                                        {"lognormal", lognormal_sums}};
  std::set<std::string> chosen(argv + 1, argv + argc);
  const bool full = chosen.erase("--full") > 0;
  for (const std::string& name : chosen) {
    if (std::any_of(experiments.begin(), experiments.end(), [&](const auto& one) { return one.first == name; }))
      continue;
    fmt::print(stderr, "usage: reproduce [--full] [filters] [bernoulli] [ranks] [dense] [lognormal]\n");
    return 2;
  }
  // One thread, so that processor time compares the methods and not their spinning.
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  for (const auto& [name, run] : experiments) {
    if (!chosen.empty() && !chosen.contains(name)) continue;
    const Stopwatch watch;
    run(full);
    fmt::print(stderr, "{}: {:.1f} s\n", name, watch.seconds());
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "reproduce: %s\n", error.what());
  return 1;
}
