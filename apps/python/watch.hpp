/// Runs the library inside an interpreter, which may meanwhile be interrupted, fork or exit.
#pragma once

#include <pthread.h>
#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <future>

#include "gil.hpp"

namespace tailtrain::python {

/// Lets Ctrl-C reach the library. Python notices a signal only on its own thread and with the GIL, so the work
/// runs on another thread while this one waits without the GIL and looks up now and then.
class Watch {
 public:
  /// Call once, with the GIL.
  static void mind_forks_and_exit() {
    pthread_atfork(nullptr, nullptr, [] {
      if (running.exchange(0) > 0) ++torn_forks;
    });
    Py_AtExit(stop_all);
  }

  [[nodiscard]] std::function<bool()> cancelled() const {
    return [flag = stop_] { return *flag || is_exiting; };
  }

  /// Whether this process was forked, since the watch was made, while any work ran. Solutions share tables, so even
  /// one that was idle may hold a lock of a thread that is gone.
  [[nodiscard]] bool is_torn() const { return torn_forks_before_ != torn_forks; }

  void run(const std::function<void()>& work) {
    *stop_ = false;
    const auto counted = [&work] {
      const Running count;
      work();
    };
    auto task = std::async(std::launch::async, counted);
    while (!finishes_soon(task)) {
      if (PyErr_CheckSignals() == 0) continue;
      *stop_ = true;
      while (!finishes_soon(task)) {
      }
      throw pybind11::error_already_set();
    }
    task.get();
  }

 private:
  static constexpr std::chrono::milliseconds between_signal_checks{50};
  /// Work that does not stop in this time waits for input, as from a pipe, and is no danger.
  static constexpr std::chrono::seconds longest_wait_at_exit{5};

  struct Running {
    Running() { ++running; }
    ~Running() { --running; }
  };

  static bool finishes_soon(const std::future<void>& task) {
    return without_gil([&] { return task.wait_for(between_signal_checks); }) == std::future_status::ready;
  }

  /// After the interpreter has gone, and before the statics of C++ do.
  static void stop_all() {
    is_exiting = true;
    const auto deadline = std::chrono::steady_clock::now() + longest_wait_at_exit;
    while (running > 0 && std::chrono::steady_clock::now() < deadline) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }

  static inline std::atomic<int> running = 0, torn_forks = 0;
  static inline std::atomic<bool> is_exiting = false;

  int torn_forks_before_ = torn_forks;
  std::shared_ptr<std::atomic<bool>> stop_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace tailtrain::python
