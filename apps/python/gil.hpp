/// Lets go of the GIL in a way that a daemon thread survives.
#pragma once

#include <pybind11/pybind11.h>
#include <unistd.h>

namespace tailtrain::python {

/// Python ends a daemon thread that asks for the GIL during shutdown by unwinding it. That would abort in a
/// `noexcept` frame, and free objects without the GIL in others. So the thread sleeps for good, as in Python 3.14.
struct SleepIfUnwound {
  bool has_gil = false;
  ~SleepIfUnwound() {
    while (!has_gil) pause();
  }
};

/// `wait` must not throw.
template <class Wait>
auto without_gil(const Wait& wait) {
  SleepIfUnwound guard;
  PyThreadState* const thread = PyEval_SaveThread();
  auto result = wait();
  PyEval_RestoreThread(thread);
  guard.has_gil = true;
  return result;
}

}  // namespace tailtrain::python
