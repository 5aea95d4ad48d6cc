/// The way into TBB. Its workers do not survive `fork`, and its locks stay as they were. So the child of a process
/// that has used it never calls it, and does the same work, to the same digits, on one thread.
#pragma once

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <tailtrain/sdk/fork.hpp>

namespace tailtrain {

/// Ask before each use of TBB.
inline bool may_use_tbb() {
  static constinit std::atomic<std::uint32_t> first_used_in = 0;
  if (first_used_in == 0) first_used_in = forking::generation.load();
  return first_used_in == forking::generation;
}

/// How many threads share the work that the caller is part of.
inline std::size_t threads_at_work() {
  return may_use_tbb() ? static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()) : 1;
}

/// While it waits inside `work`, the thread takes up no outer task, which might need a lock that it holds.
template <class Work>
auto isolated(const Work& work) {
  return may_use_tbb() ? tbb::this_task_arena::isolate(work) : work();
}

/// Up to so many threads. 0 means one for each core.
class Threads {
 public:
  explicit Threads(int count) : arena_(may_use_tbb() ? std::make_unique<tbb::task_arena>(capped(count)) : nullptr) {}
  Threads(const Threads&) = delete;
  Threads& operator=(const Threads&) = delete;
  ~Threads() {
    // NOLINTNEXTLINE(bugprone-unused-return-value): an inherited arena cannot be given back.
    if (!may_use_tbb()) static_cast<void>(arena_.release());
  }

  void run(const std::function<void()>& work) { may_use_tbb() ? arena_->execute(work) : work(); }

 private:
  /// TBB prints a warning when it is asked for more threads than it has.
  static int capped(int count) {
    if (count <= 0) return tbb::task_arena::automatic;
    const std::size_t available = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
    return static_cast<int>(std::min(static_cast<std::size_t>(count), available));
  }

  std::unique_ptr<tbb::task_arena> arena_;
};

}  // namespace tailtrain
