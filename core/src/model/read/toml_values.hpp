/// The values of a TOML model: numbers, lists, files and nested distributions.
#pragma once

#include <filesystem>
#include <initializer_list>

#include "model/read/layout.hpp"
#include "model/read/toml_tree.hpp"

namespace tailtrain::reading {

class TomlValues {
 public:
  /// Files are named from `folder`.
  TomlValues(std::filesystem::path folder, Job& job) : folder_(std::move(folder)), job_(job) {}

  [[nodiscard]] std::string place(const TomlNode& node) const;
  /// In any letter case; null when there is none.
  [[nodiscard]] const TomlNode* find(const TomlNode& table, std::string_view key) const;
  /// Refuses what is no table, and any other key with the nearest known.
  void require_keys(const TomlNode& table, const std::vector<std::string>& known) const;

  [[nodiscard]] std::string text(const TomlNode& node) const;
  /// A text, or a list of them.
  [[nodiscard]] std::vector<std::string> texts(const TomlNode& node) const;
  [[nodiscard]] bool truth(const TomlNode& node) const;
  [[nodiscard]] double number(const TomlNode& node, const tt_parameter& rule);
  /// Of whatever type it is written as.
  [[nodiscard]] Argument argument(const TomlNode& node, int depth = 0);
  /// A distribution with its parameters. The table may hold `other_keys` too.
  [[nodiscard]] Spec spec(const TomlNode& table, const std::vector<std::string>& other_keys, int depth = 0);

  /// The keys that name a file and say how to read it.
  static std::vector<std::string> file_keys();
  /// Loads the file that the table names, and calls `read` with the job of reading it.
  void read_file(const TomlNode& table, const std::function<void(Bytes, Job&)>& read);

 private:
  [[nodiscard]] std::map<std::string, std::vector<std::string>> filter(const TomlNode& where) const;

  std::filesystem::path folder_;
  Job& job_;
};

}  // namespace tailtrain::reading
