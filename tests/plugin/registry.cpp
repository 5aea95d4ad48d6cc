#include <unistd.h>

#include <cstdlib>

#include "plugin/declaration.hpp"
#include "support.hpp"

namespace tailtrain::testing {
namespace {

namespace fs = std::filesystem;

struct ScratchFolder {
  ScratchFolder() { fs::create_directory(path); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }
  fs::path path = fs::temp_directory_path() / ("tailtrain-registry-" + std::to_string(getpid()));
};

bool has_lanczos(const Registry& registry) { return look_up_plugin(registry, Kind::filter, "lanczos") != nullptr; }

TEST_CASE("the built-in plugins load, of all five kinds, in order and without a warning") {
  const Registry registry;
  CHECK_MESSAGE(registry.warnings().empty(), joined(registry.warnings()));
  std::vector<Kind> kinds;
  for (const PluginInfo& info : registry.plugins()) {
    if (kinds.empty() || kinds.back() != info.kind) kinds.push_back(info.kind);
  }
  CHECK(kinds == std::vector{Kind::distribution, Kind::builder, Kind::filter, Kind::truncator, Kind::post_processor,
                             Kind::dependence});
}

TEST_CASE("a library that cannot be used gets its reason, and the rest still load") {
  const ScratchFolder folder;
  for (const char* name : {"example", "foreign", "too_new", "unresolved"}) fs::copy(fixture(name), folder.path);
  fs::copy_file(fixture("example"), folder.path / "cut.so");
  fs::resize_file(folder.path / "cut.so", 2000);
  fs::copy_file(fixture("example"), folder.path / "empty.so");
  fs::resize_file(folder.path / "empty.so", 0);
  fs::copy_file(folder.path / "empty.so", folder.path / "notes.txt");
  fs::create_symlink("nowhere", folder.path / "dangling.so");

  const Registry registry({folder.path, folder.path / "absent"});
  CHECK(has_lanczos(registry));
  const auto& warnings = registry.warnings();
  REQUIRE(warnings.size() == 7);
  check_says(warnings[0], {"cut.so", "cut short"});
  check_says(warnings[1], {"dangling.so", "cannot be read"});
  check_says(warnings[2], {"empty.so", "not a shared library"});
  check_says(warnings[3], {"foreign.so", "not a tailtrain plugin"});
  check_says(warnings[4], {"too_new.so", "too new", "version 2"});
  check_says(warnings[5], {"unresolved.so", "undefined symbol: function_that_nobody_defines"});
  check_says(warnings[6], {"absent", "folder was skipped"});
}

TEST_CASE("a malformed plugin is skipped alone, and the first of two names wins") {
  const Registry registry({fixture("example"), fixture("malformed")});
  CHECK(registry.find(Kind::filter, "survivor").summary.empty());
  CHECK(registry.find(Kind::filter, "lanczos").library == fixture("example"));
  const auto& warnings = registry.warnings();
  REQUIRE(warnings.size() == 6);
  check_says(warnings[0], {"later-kind", "'oracle'"});
  check_says(warnings[1], {"later-table", "builder/1"});
  check_says(warnings[2], {"later-type", "'matrix'"});
  check_says(warnings[3], {"hollow", "incomplete"});
  check_says(warnings[4], {"name"});
  check_says(warnings[5], {"malformed.so", "'Lanczos' clashes", "example.so"});
}

TEST_CASE("a library named twice is no clash") {
  CHECK(Registry({fixture("example"), fixture("example").parent_path()}).warnings().empty());
}

TEST_CASE("the current folder is searched only when it is named") {
  const fs::path before = fs::current_path();
  fs::current_path(fixture("example").parent_path());
  CHECK_FALSE(has_lanczos(Registry()));
  CHECK_FALSE(has_lanczos(Registry({fs::path()})));
  for (const char* path : {"", ":", "::/absent:"}) {
    setenv("TAILTRAIN_PLUGIN_PATH", path, 1);
    CHECK_FALSE(has_lanczos(Registry()));
  }
  setenv("TAILTRAIN_PLUGIN_PATH", "/absent:.", 1);
  CHECK(has_lanczos(Registry()));
  unsetenv("TAILTRAIN_PLUGIN_PATH");
  fs::current_path(before);
}

TEST_CASE("names are found in any case, and an unknown one gets the nearest") {
  const auto unknown_name = [](Kind kind, const std::string& name) {
    return message_of(Fault::bad_input, [&] { static_cast<void>(with_fixtures().find(kind, name)); });
  };
  CHECK(with_fixtures().find(Kind::post_processor, " ES_Contribution").name == "es-contribution");
  CHECK(unknown_name(Kind::filter, "lancsoz") == "there is no filter named 'lancsoz'. Did you mean 'lanczos'?");
  check_says(unknown_name(Kind::post_processor, "contribution"),
             {"Did you mean 'es-contribution', 'var-contribution' or 'distortion-contribution'?"});
  check_says(unknown_name(Kind::post_processor, "zzzzz"), {"Choose from", "'cdf'", "'var'"});
  CHECK(unknown_name(Kind::filter, std::string(1'000'000, 'x')).size() < 1000);
}

TEST_CASE("a declaration is put in words") {
  const auto& parameters = with_fixtures().find(Kind::distribution, "probe-coin").parameters;
  REQUIRE(parameters.size() == 3);
  CHECK((parameters[0].required && parameters[0].range == "in [0, 1]"));
  CHECK((parameters[1].type == "whole number" && parameters[1].range == "at least 1" && parameters[1].fallback == 1));
  CHECK((!parameters[2].required && parameters[2].range.empty() && !parameters[2].fallback));
}

}  // namespace
}  // namespace tailtrain::testing
