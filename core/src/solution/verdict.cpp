#include "solution/verdict.hpp"

#include <fmt/core.h>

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

void Verdict::judge(Answer& answer, const std::string& cause) {
  answer.within_tolerance = std::isfinite(answer.error) && Accuracy{tolerance_}.met_by({answer.value, answer.error});
  if (!answer.within_tolerance) {
    if (misses_++ == 0) first_miss_ = answer;
    if (cause_.empty()) cause_ = cause;
  } else if (std::isinf(answer.value) && infinities_++ == 0) {
    first_infinity_ = answer;
  }
}

void Verdict::warn(Context& context) const {
  const auto others = [](std::size_t count, std::string_view one, std::string_view many) {
    return count < 2 ? "" : fmt::format(", as {} {} more", count == 2 ? one : many, count - 1);
  };
  if (infinities_ > 0) {
    context.warn(fmt::format("{} is {}{}.", answer_title(first_infinity_),
                             first_infinity_.value > 0 ? "infinite" : "minus infinity",
                             others(infinities_, "is", "are")));
  }
  if (misses_ == 0) return;
  std::string cause = cause_;
  if (cause.empty()) cause = plain_cause(first_miss_);
  context.warn(fmt::format("{} is {:.10g} with an error of {:.2g}, and misses the tolerance of {:g}{}: {}{}",
                           answer_title(first_miss_), first_miss_.value, first_miss_.error, tolerance_,
                           others(misses_, "does", "do"), cause, cause.ends_with('.') ? "" : "."));
}

}  // namespace tailtrain
