import os

# A result that contradicts itself fails the test that meets it, even where solving it again would mend it.
os.environ["TAILTRAIN_FATAL_CHECKS"] = "1"
