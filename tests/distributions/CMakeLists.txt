tailtrain_test(tailtrain_internal)

# A process chooses its kernels once, so each narrower form needs a run of its own.
foreach(switch SCALAR NO_AVX512)
  add_test(NAME "distributions: kernels under TAILTRAIN_${switch}" COMMAND test_distributions --test-suite=kernels)
  set_tests_properties("distributions: kernels under TAILTRAIN_${switch}" PROPERTIES ENVIRONMENT TAILTRAIN_${switch}=1)
endforeach()
