#pragma once

#include <cstdlib>
#include <filesystem>
#include <memory>
#include <string_view>

#include "model/read/job.hpp"

namespace tailtrain::reading {

/// A buffer that counts against a job's memory while it lives. Unlike a string it grows without a copy
/// and without being cleared, so that threads can touch its pages first.
class Bytes {
 public:
  explicit Bytes(Job& job) : data_(nullptr, Release{&job, 0}) {}
  Bytes(Job& job, std::string_view content) : Bytes(job) { append(content); }

  [[nodiscard]] std::string_view view() const { return {data_.get(), size_}; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] char* data() { return data_.get(); }
  /// New bytes have no set value.
  void resize(std::size_t size);
  void append(std::string_view more);

 private:
  struct Release {
    Job* job;
    std::size_t capacity;
    void operator()(char* data) const {
      job->bytes_held -= static_cast<double>(capacity);
      std::free(data);
    }
  };
  std::unique_ptr<char, Release> data_;
  std::size_t size_ = 0;
};

/// All of a file, or of standard input for `-`, unpacked.
Bytes load(const std::filesystem::path& path, Job& job);

}  // namespace tailtrain::reading
