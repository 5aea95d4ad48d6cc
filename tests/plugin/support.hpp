#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <tailtrain/solution.hpp>

namespace tailtrain::testing {

inline std::filesystem::path fixture(const std::string& name) {
  return std::filesystem::path(FIXTURES) / name / (name + ".so");
}

/// The built-in plugins, and the fixtures that load.
inline const Registry& with_fixtures() {
  static const Registry registry({fixture("probes"), fixture("misbehaving"), fixture("example"), fixture("frozen")});
  return registry;
}

/// The message of the error that `work` must throw.
inline std::string message_of(Fault fault, const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& problem) {
    CHECK_MESSAGE(problem.fault() == fault, std::string(problem.what()));
    return problem.what();
  }
  FAIL_CHECK("nothing was thrown");
  return {};
}

inline void check_says(const std::string& text, std::initializer_list<std::string> parts) {
  for (const std::string& part : parts)
    CHECK_MESSAGE(text.find(part) != std::string::npos, "no '", part, "' in: ", text);
}

inline std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  return text;
}

/// The error covers the truth and meets the tolerance.
inline void check_holds(double value, double error, double truth, double tolerance) {
  CHECK(std::abs(value - truth) <= error + 4e-16 * std::abs(truth));
  CHECK(error <= tolerance * std::abs(value));
}

}  // namespace tailtrain::testing
