/// Everything the program writes goes through here, and every write is checked.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace tailtrain::cli {

/// Thrown when the reader of our output has gone, as after `| head`. It needs no message.
struct ClosedPipe {};

void print(std::string_view text);
/// `tailtrain: KIND: MESSAGE` on standard error, made safe for the terminal line by line.
void complain(std::string_view kind, std::string_view message);

/// A file that is written whole or not at all. A link is followed; a device or a pipe is written in place.
class OutputFile {
 public:
  /// Throws `Fault::bad_input` if the file cannot be written, so that no solve is wasted.
  OutputFile(std::string_view option, const std::filesystem::path& path);

  /// Throws `Fault::bad_input` if this is one of the files, by any name. The file `-` is standard input.
  void require_apart_from_inputs(const std::vector<std::string>& inputs) const;
  void require_apart_from(const OutputFile& other) const;
  [[nodiscard]] bool is_standard_output() const;

  void write(std::string_view content) const;

 private:
  [[noreturn]] void refuse(std::string_view why) const;
  /// 0, or the errno.
  [[nodiscard]] int replace_with(std::string_view content) const;

  std::string label_;
  std::filesystem::path target_;
  bool in_place_ = false;
};

}  // namespace tailtrain::cli
