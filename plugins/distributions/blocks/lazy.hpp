#pragma once

#include <mutex>
#include <optional>

namespace tailtrain::builtin {

/// A value made by the first thread that asks for it.
template <class T>
class Lazy {
 public:
  template <class Make>
  const T& get(const Make& make) const {
    std::call_once(made_, [&] { value_.emplace(make()); });
    return *value_;  // NOLINT(bugprone-unchecked-optional-access): call_once has filled it
  }

 private:
  mutable std::once_flag made_;
  mutable std::optional<T> value_;
};

}  // namespace tailtrain::builtin
