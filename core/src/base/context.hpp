#pragma once

#include <mutex>
#include <string>
#include <string_view>
#include <tailtrain/solution.hpp>

#include "base/work.hpp"

namespace tailtrain {

/// What one solution's stages share: the options, the plugins, and the record of what was done.
/// Any thread may call it.
class Context {
 public:
  enum class Account { shared, own };

  Context(Options options, Registry registry, double allowance = Allowance().seconds);
  /// For a part of the parent's solve, with a record of its own. One that another thread runs needs its own account of
  /// work, which starts with no limit.
  Context(Options options, const Context& parent, Account account);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Registry& registry() const { return registry_; }
  /// The bytes that an engine may hold: those allowed, less what the process and the rest of the solve need.
  [[nodiscard]] double memory() const {
    return std::max(static_cast<double>(options_.max_memory) * engine_share - reserved_,
                    least_share * static_cast<double>(options_.max_memory));
  }
  /// Sets bytes aside that are held for the whole solve.
  void reserve_memory(double bytes) { reserved_ += bytes; }
  /// The seconds that the user allows, and the account of them.
  [[nodiscard]] double allowance() const { return allowance_; }
  [[nodiscard]] Work& work() const { return *work_; }

  /// Throws `Fault::cancelled` once the user has asked to stop.
  void poll() const;
  void progress(std::string_view stage, double done) const;
  /// Throws `Fault::over_limit`, naming `purpose` and the way out, if `bytes` pass the memory allowed.
  void require_memory(double bytes, std::string_view purpose) const;

  /// Each text is kept once.
  void warn(const std::string& warning);
  /// Something that was assumed, and is no fault. Each text is kept once.
  void note(const std::string& text);
  [[nodiscard]] std::vector<std::string> notes() const;
  /// Marks the errors as statistical, and says so.
  void note_statistical_error();
  /// Whether they are, and the user has named no tolerance. It is then what the work allowed buys.
  [[nodiscard]] bool leaves_tolerance_to_work() const {
    return is_statistical_ && options_.tolerance == Options().tolerance;
  }
  /// Says why an answer misses its accuracy. It reaches the user only if a reported number does.
  void explain_shortfall(std::string cause);
  /// The latest cause, which is then forgotten.
  std::string take_shortfall();

  /// Keeps the record with the most bytes, and totals the samples.
  void record(Summary inversion, std::vector<LeafGroup> leaves = {}, Train train = {});
  [[nodiscard]] Summary summary() const;
  [[nodiscard]] std::vector<LeafGroup> leaves() const;
  [[nodiscard]] Train train() const;

 private:
  /// The rest is for what idle engines keep. However much is reserved, an engine has the second share to try in.
  static constexpr double engine_share = 0.8, least_share = 0.25;

  Options options_;
  Registry registry_;
  double allowance_, reserved_ = 0;
  std::shared_ptr<Work> work_;
  mutable std::mutex mutex_;
  mutable std::mutex progress_mutex_;
  Summary summary_;
  std::vector<LeafGroup> leaves_;
  Train train_;
  std::string shortfall_;
  std::vector<std::string> notes_;
  std::atomic<bool> is_statistical_ = false;
};

}  // namespace tailtrain
