# One package is built for each Python listed.
python: ["3.13"]
c_stdlib: [sysroot]
# The oldest glibc that the package runs on.
c_stdlib_version: ["2.17"]
