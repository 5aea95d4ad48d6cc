#include "solution/answer_warnings.hpp"

#include <fmt/format.h>

namespace tailtrain {
namespace {

std::string answer_title(const Answer& answer) {
  std::string title = answer.measure;
  if (!answer.component.empty()) title += fmt::format(" of '{}'", answer.component);
  if (!std::isnan(answer.at)) title += fmt::format(" at {}", answer.at);
  return title;
}

/// Why an answer misses when no engine has said.
const char* plain_cause(const Answer& answer) {
  if (std::isinf(answer.value)) return "a number on the way to it overflows, so use a larger unit";
  if (std::abs(answer.value) <= answer.error) return "it cannot be told from 0, where no relative error is small";
  return "the error in the numbers that it rests on allows no more";
}

}  // namespace

void warn_of_answers(std::span<const Answer> answers, double tolerance, std::string cause, Context& context) {
  const auto others = [&](auto is_alike, std::string_view one, std::string_view many) {
    const auto count = std::ranges::count_if(answers, is_alike);
    return count < 2 ? "" : fmt::format(", as {} {} more", count == 2 ? one : many, count - 1);
  };
  const auto is_infinite = [](const Answer& answer) { return answer.within_tolerance && std::isinf(answer.value); };
  if (const auto first = std::ranges::find_if(answers, is_infinite); first != answers.end()) {
    context.warn(fmt::format("{} is {}{}.", answer_title(*first), first->value > 0 ? "infinite" : "minus infinity",
                             others(is_infinite, "is", "are")));
  }
  const auto misses = [](const Answer& answer) { return !answer.within_tolerance; };
  if (const auto first = std::ranges::find_if(answers, misses); first != answers.end()) {
    if (cause.empty()) cause = plain_cause(*first);
    context.warn(fmt::format("{} is {:.10g} with an error of {:.2g}, and misses the tolerance of {:g}{}: {}{}",
                             answer_title(*first), first->value, first->error, tolerance, others(misses, "does", "do"),
                             cause, cause.ends_with('.') ? "" : "."));
  }
}

}  // namespace tailtrain
