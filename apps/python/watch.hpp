/// Runs the library inside an interpreter, which may meanwhile be interrupted, fork or exit.
#pragma once

#include <pthread.h>
#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <thread>
#include <utility>

#include "gil.hpp"

namespace tailtrain::python {

/// Lets Ctrl-C reach the library. The work runs on the caller's thread without the GIL. Python notices a signal only on
/// its main thread and with the GIL, so when the library asks whether to stop, that thread takes it now and then.
class Watch {
 public:
  /// Call once, with the GIL.
  static void mind_forks_and_exit() {
    main_thread = pybind11::module_::import("threading").attr("main_thread")().attr("ident").cast<unsigned long>();
    pthread_atfork(nullptr, nullptr, [] {
      main_thread = PyThread_get_thread_ident();
      if (running.exchange(0) > 0) ++torn_forks;
    });
    Py_AtExit(stop_all);
  }

  [[nodiscard]] std::function<bool()> cancelled() const {
    return [flag = stop_] {
      if (Call* call = on_main_thread; call != nullptr && call->is_interrupted()) *call->stop = true;
      return *flag || is_exiting;
    };
  }

  /// Whether this process was forked, since the watch was made, while any work ran. Solutions share tables, so even
  /// one that was idle may hold a lock of a thread that is gone.
  [[nodiscard]] bool is_torn() const { return torn_forks_before_ != torn_forks; }

  void run(const std::function<void()>& work) {
    *stop_ = false;
    Call call{stop_.get(), PyThreadState_Get()};
    Call* const outer = std::exchange(on_main_thread, PyThread_get_thread_ident() == main_thread ? &call : nullptr);
    const std::exception_ptr failure = without_gil([&]() -> std::exception_ptr {
      const Running count;
      try {
        work();
        return nullptr;
      } catch (...) {
        return std::current_exception();
      }
    });
    on_main_thread = outer;
    if (call.raised) throw *call.raised;
    if (failure) std::rethrow_exception(failure);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds between_signal_checks{50};
  /// Work that does not stop in this time waits for input, as from a pipe, and is no danger.
  static constexpr std::chrono::seconds longest_wait_at_exit{5};

  struct Running {
    Running() { ++running; }
    ~Running() { --running; }
  };

  struct Call {
    std::atomic<bool>* stop;
    PyThreadState* thread;
    Clock::time_point next_check = Clock::now() + between_signal_checks;
    /// What a signal's handler has raised.
    std::optional<pybind11::error_already_set> raised = {};

    bool is_interrupted() {
      if (raised || Clock::now() < next_check) return raised.has_value();
      PyEval_RestoreThread(thread);
      if (PyErr_CheckSignals() != 0) raised.emplace();
      PyEval_SaveThread();
      next_check = Clock::now() + between_signal_checks;
      return raised.has_value();
    }
  };

  /// After the interpreter has gone, and before the statics of C++ do.
  static void stop_all() {
    is_exiting = true;
    const auto deadline = Clock::now() + longest_wait_at_exit;
    while (running > 0 && Clock::now() < deadline) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }

  static inline std::atomic<int> running = 0, torn_forks = 0;
  static inline std::atomic<bool> is_exiting = false;
  static inline std::atomic<unsigned long> main_thread = 0;
  /// Null on any other thread.
  static inline thread_local Call* on_main_thread = nullptr;

  int torn_forks_before_ = torn_forks;
  std::shared_ptr<std::atomic<bool>> stop_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace tailtrain::python
