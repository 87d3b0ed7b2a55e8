# shellcheck shell=bash
# Set-up that the scripts in tools/ and .ci/run share. Source it from the top folder.

# RAVE models, Ableton Link and the quickstart's guitar. Not every system has these packages, and the
# product plays without them.
EXTRA_PACKAGES=(libtorch-dev ableton-link-dev sonic-pi-samples)

# A second checkout then finds the first one's objects in ccache, if there is one.
export CCACHE_NOHASHDIR=1

say() {
  printf '\n== %s\n' "$*"
}

die() {
  printf '%s: %s\n' "${0##*/}" "$*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    command -v sudo >/dev/null || die "packages are missing, and so is sudo; run this as root"
    sudo "$@"
  fi
}

is_installed() {
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

has_apt() {
  command -v apt-get >/dev/null
}

update_package_lists() {
  [[ -n ${lists_are_new-} ]] || as_root apt-get -qq update
  lists_are_new=1
}

is_available() {
  is_installed "$1" && return
  update_package_lists
  [[ $(LC_ALL=C apt-cache policy "$1") =~ Candidate:\ [0-9] ]]
}

# Installs those of the named packages that are missing.
install_packages() {
  has_apt || die "there is no apt; the tests and linters need Debian's packages"
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  update_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 \
    install -y --no-install-recommends "${missing[@]}"
}

listed_packages() {
  awk '!/^#/ { print $1 }' "tools/dev/setup/$1.txt"
}

# JACK 1 and JACK 2 exclude each other, so a machine keeps the one that it has.
install_product_packages() {
  local packages
  mapfile -t packages < <(listed_packages product)
  if is_installed jackd1; then
    packages+=(libjack-dev)
  else
    packages+=(jackd2 libjack-jackd2-dev)
  fi
  if is_installed pipewire; then
    packages+=(pipewire-jack)
  fi
  install_packages "${packages[@]}" "$@"
}

# For a system with no apt: ends with a list of what the build lacks, if it lacks anything.
require_build_tools() {
  local name missing=() for_rpm=()
  for name in cc meson ninja pkg-config; do
    command -v $name >/dev/null || missing+=("the program $name") for_rpm+=("/usr/bin/$name")
  done
  for name in jack $(awk '!/^#/ { print $2 }' tools/dev/setup/product.txt); do
    # shellcheck disable=SC2086 # It splits the alternatives.
    has_any_library ${name//|/ } ||
      missing+=("the library ${name//|/ or }, with its headers") for_rpm+=("'pkgconfig(${name##*|})'")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "There is no apt here. Install these with your package manager, and run this again:" >&2
  printf '  %s\n' "${missing[@]}" >&2
  ! command -v dnf >/dev/null || printf '\n  sudo dnf install %s\n' "${for_rpm[*]}" >&2
  exit 1
}

has_any_library() {
  local name
  for name in "$@"; do
    pkg-config --exists "$name" 2>/dev/null && return
  done
  return 1
}

# Runs a command unless it has already succeeded with these files as they are now.
once_for() {
  local stamp=build/stamps/$1 sum
  sum=$(cat "${@:3}" | sha256sum)
  [[ $(cat "$stamp" 2>/dev/null) != "$sum" ]] || return 0
  "$2"
  mkdir -p build/stamps
  echo "$sum" >"$stamp"
}

make_venv() {
  say "Installing the Python test tools"
  /usr/bin/python3 -m venv --clear --system-site-packages build/venv
  build/venv/bin/pip install -q -r tests/requirements.txt
  build/venv/bin/pip install -q --no-deps -r tests/models/requirements.txt
}

install_build_tools() {
  install_product_packages "${EXTRA_PACKAGES[@]}" ccache libcmocka-dev mold
}

install_test_tools() {
  install_build_tools
  local packages
  mapfile -t packages < <(listed_packages test)
  command -v npm >/dev/null || packages+=(nodejs npm)
  install_packages "${packages[@]}"
  once_for venv make_venv tests/requirements.txt tests/models/requirements.txt
  [[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --silent
}

# configure FOLDER [MESON OPTION...]
configure() {
  local again=()
  [[ ! -f $1/build.ninja ]] || again=(--reconfigure)
  mkdir -p "$1"
  meson setup "${again[@]}" "$@" >"$1/setup.log" 2>&1 || {
    cat "$1/setup.log"
    return 1
  }
}

# The usual linker would take two minutes over the test programs.
configure_for_tests() {
  CC_LD=mold configure "$@" -Dwerror=true -Dtests=enabled
}

build_plain() {
  configure_for_tests build -Dtorch=enabled -Dlink=enabled
  ninja -C build --quiet
}
