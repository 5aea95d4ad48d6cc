#pragma once

#include <atomic>
#include <mutex>

namespace tailtrain::builtin {

/// A value made by the first thread that asks for it.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  /// A copy makes its own.
  Lazy(const Lazy& /*other*/) {}
  Lazy& operator=(const Lazy&) = delete;

  template <class Make>
  const T& get(const Make& make) const {
    // `std::call_once` would look up thread-local storage on every call, which is slow in a shared library.
    if (!made_.load(std::memory_order_acquire)) {
      const std::lock_guard lock(making_);
      if (!made_) value_ = make();
      made_ = true;
    }
    return value_;
  }

 private:
  mutable std::atomic<bool> made_ = false;
  mutable std::mutex making_;
  mutable T value_{};
};

}  // namespace tailtrain::builtin
