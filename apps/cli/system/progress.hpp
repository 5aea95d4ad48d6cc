#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>

namespace tailtrain::cli {

/// A bar on standard error, if that is a terminal. It appears after one second and is wiped when it is destroyed.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// Any thread may call it.
  void update(std::string_view stage, double done);

 private:
  void draw_until_finished();

  std::mutex mutex_;
  std::condition_variable finishing_;
  bool finished_ = false;
  std::string stage_;
  double done_ = 0;
  std::thread painter_;
};

}  // namespace tailtrain::cli
