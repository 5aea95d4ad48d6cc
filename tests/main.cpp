#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <cstdlib>

int main(int argc, char** argv) {
  // A result that contradicts itself fails the test that meets it, even where solving it again would mend it.
  setenv("TAILTRAIN_FATAL_CHECKS", "1", 1);
  return doctest::Context(argc, argv).run();
}
