# Set-up that the scripts share. Nothing here changes the current folder.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
venv=$build/venv
way_out="The scripts were tried on Debian 12. If this system lacks a library or has too old a one, use the wheel or conda; \
or install it yourself, name its folder in CMAKE_PREFIX_PATH and set TAILTRAIN_NO_APT=1. See docs/install.md."

say() { echo "tailtrain: $*" >&2; }
die() {
  say "$@"
  exit 1
}

# Installs the packages that the lists name and the machine lacks.
install_packages() {
  local wanted installed missing as_root=()
  [ -z "${TAILTRAIN_NO_APT:-}" ] || return 0
  wanted=$(sed -e 's/#.*//' -e '/^[[:space:]]*$/d' "$@" | sort -u)
  if ! command -v apt-get >/dev/null; then
    say "this system has no apt-get, so install the equivalents of these Debian packages yourself:" $wanted
    return
  fi
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null | sed -n 's/^installed //p' || true)
  missing=$(grep -vxF -e "$installed" <<<"$wanted" || true)
  [ -n "$missing" ] || return 0

  if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || die "packages are missing, and so is sudo. As root, run: apt-get install" $missing
    as_root=(sudo)
  fi
  say "installing" $missing
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  # One unreachable source fails the update, though the others may hold all that is needed.
  "${apt[@]}" update || say "the package lists were not all updated; going on with them as they are"
  "${apt[@]}" install -y --no-install-recommends $missing || die "could not install" $missing$'.\n'"$way_out"
}

# As many jobs as there are cores, and as fit in memory at 1.5 GB each.
parallel_jobs() {
  awk -v cores="$(nproc)" '/^MemAvailable/ { fit = int($2 / 1.5e6); print (fit < 1 ? 1 : fit < cores ? fit : cores) }' /proc/meminfo
}

# build_tree FOLDER TARGET [CMAKE OPTION...]
build_tree() (
  local folder=$1 target=$2 fresh=()
  shift 2
  mkdir -p "$folder"
  # Relative paths let build folders side by side share objects.
  export CCACHE_BASEDIR=$root
  # Two scripts at once take turns.
  exec 9>"$folder/.lock"
  flock 9
  # CMake refuses the cache of a checkout that was moved or copied.
  if ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$folder/CMakeCache.txt" || [ ! -f "$folder/build.ninja" ]; then
    rm -rf "$folder/CMakeCache.txt" "$folder/CMakeFiles"
    fresh=(-G Ninja -DCMAKE_UNITY_BUILD=ON)
    if command -v ccache >/dev/null; then fresh+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
    say "building in $folder; the first time takes a few minutes"
  fi
  if [ $((${#fresh[@]} + $#)) -gt 0 ]; then
    cmake -S "$root" -B "$folder" --log-level=WARNING "${fresh[@]}" "$@" ||
      die "CMake could not configure the build."$'\n'"$way_out"
  fi
  cmake --build "$folder" --target "$target" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(parallel_jobs)}" |
    sed -u '/^ninja: no work to do/d; /Re-checking globbed directories/d' || die "the build failed"
)

# make_venv [FOLDER REQUIREMENTS [PYTHON]]: makes a virtual environment, by default that of the tests, and makes it
# again whenever the requirements or the Python change.
make_venv() {
  local folder=${1:-$venv} requirements=${2:-$root/scripts/test-requirements.txt} python=${3:-} stamp
  stamp=$(echo "$folder${python:+ $("$python" -VV)}" && cat "$requirements")
  if [ "$stamp" = "$(cat "$folder/requirements" 2>/dev/null)" ] && "$folder/bin/python" -c '' 2>/dev/null; then return; fi
  say "installing the Python packages of ${requirements#"$root"/} in $folder"
  "${python:-python3}" -m venv --clear "$folder"
  "$folder/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile -r "$requirements" ||
    die "pip could not install them"
  echo "$stamp" >"$folder/requirements"
}
