/// `Law::ask_many`: many answers for the cost of a few.
#include <unordered_map>

#include "law/answer_table.hpp"

namespace tailtrain {

using namespace heuristics;

void Law::ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) {
  const Outline& law = outline();
  const bool steps = question == Question::cdf || question == Question::sf || question == Question::pmf;
  const auto size = static_cast<double>(x.size());
  if (law.discrete() && law.lattice && steps && size >= points_worth_a_table && law.spread / law.lattice.step < size) {
    // The points share few atoms.
    std::unordered_map<double, Estimate> known;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double position = law.lattice.position(x[i]);
      const double key = question == Question::pmf && position != std::floor(position) ? 0.5 : std::floor(position);
      const auto [place, added] = known.try_emplace(key);
      if (added) place->second = ask(question, x[i], accuracy);
      out[i] = place->second;
    }
  } else if (size >= points_worth_a_table && question != Question::pmf) {
    for (const std::size_t i : AnswerTable(*this, question, accuracy).answer(x, out))
      out[i] = ask(question, x[i], accuracy);
  } else {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = ask(question, x[i], accuracy);
  }
}

}  // namespace tailtrain
