# rattler-build build --recipe packaging/conda --channel conda-forge --output-dir build/conda
package:
  name: tailtrain
  version: 0.1.0

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script:
    env:
      # The default would call the system's make.
      CMAKE_GENERATOR: Ninja
      # conda updates its shared zlib and Expat, but could not update copies.
      SKBUILD_CMAKE_DEFINE: TAILTRAIN_STATIC_WORKBOOK_LIBRARIES=OFF
    content: python -m pip install . --no-deps --no-build-isolation --verbose
  python:
    entry_points:
      - tailtrain = tailtrain_command:main

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.22
    - ninja
    - pkg-config
  host:
    - cli11 >=2.1
    - eigen >=3.4
    - expat
    - fftw
    - fmt
    - libboost-headers >=1.74
    - libhwy >=1.0
    - libiconv
    - nlohmann_json
    - pip
    - pybind11 >=2.12
    - python
    - scikit-build-core >=0.10
    - tbb-devel >=2021
    - tomlplusplus >=3.3
    - zlib
  run:
    - numpy >=1.23
    - python

tests:
  - python:
      imports:
        - tailtrain
  - script: python packaging/check_installed.py
    files:
      source:
        - packaging/check_installed.py

about:
  summary: The distribution of a weighted sum of random variables, without simulation
  description: It links FFTW and oneTBB, so the GNU General Public License, version 3 or later, applies if you pass it on.
