/// State that outlives a solve, made safe against `fork`. Only the forking thread lives on in the child, so whatever
/// another thread had locked stays locked there, and whatever it was changing stays half changed.
///
/// Including this header in one source file also makes every `static` local of that shared library safe.
#pragma once

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <thread>

// Each shared library keeps its own count and its own guards.
#pragma GCC visibility push(hidden)

namespace tailtrain::forking {

/// 1 in the process that loaded this library, 2 in its children, and so on.
inline constinit std::atomic<std::uint32_t> generation = 1;

/// A `T` for the whole process, such as a cache, behind a lock. A child starts with a new one. None is ever destroyed,
/// since other threads may use it while the process exits.
template <class T>
class PerProcess {
 public:
  struct Locked {
    std::unique_lock<std::mutex> lock;
    T& value;
  };

  Locked lock() {
    Slot* slot = slot_;
    if (slot == nullptr || slot->made_in != generation) {
      auto* const fresh = new Slot{slot};
      if (slot_.compare_exchange_strong(slot, fresh)) {
        slot = fresh;
      } else {
        delete fresh;
      }
    }
    return {std::unique_lock(slot->mutex), slot->value};
  }

 private:
  struct Slot {
    /// Keeps the parent's within a leak checker's reach.
    Slot* inherited;
    std::uint32_t made_in = generation;
    std::mutex mutex = {};
    T value = {};
  };

  std::atomic<Slot*> slot_ = nullptr;
};

/// @cond
inline const int counts_generations = pthread_atfork(nullptr, nullptr, [] { ++generation; });

/// The 64 bits that the Itanium C++ ABI gives each `static` local. It fixes only the first byte.
struct StaticGuard {
  std::atomic<std::uint8_t> is_done;
  /// The generation in which a thread began to initialise it, or 0.
  std::atomic<std::uint32_t> begun_in;
};
static_assert(sizeof(StaticGuard) == 8);

// Compilers call these three around each initialisation. With the runtime's own, a child would wait for ever for one
// that a thread of its parent had begun. With these it begins again, as under `pthread_once`.
[[gnu::used]] inline int begin_static(StaticGuard* guard) noexcept asm("__cxa_guard_acquire");
[[gnu::used]] inline void finish_static(StaticGuard* guard) noexcept asm("__cxa_guard_release");
[[gnu::used]] inline void abandon_static(StaticGuard* guard) noexcept asm("__cxa_guard_abort");

inline int begin_static(StaticGuard* guard) noexcept {
  constexpr std::chrono::microseconds pause(20);
  for (const std::uint32_t now = generation; guard->is_done == 0; std::this_thread::sleep_for(pause)) {
    if (guard->begun_in.exchange(now) != now) return 1;
  }
  return 0;
}
inline void finish_static(StaticGuard* guard) noexcept { guard->is_done = 1; }
inline void abandon_static(StaticGuard* guard) noexcept { guard->begun_in = 0; }
/// @endcond

}  // namespace tailtrain::forking

#pragma GCC visibility pop
