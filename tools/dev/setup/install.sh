# shellcheck shell=bash
# Set-up that tools/quickstart, tools/test and tools/lint share. Source it from the top folder.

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

# Installs those of the named packages that are missing.
install_packages() {
  command -v apt-get >/dev/null ||
    die "this is not Debian; install what tools/dev/setup/product.txt lists, and build with Meson"
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing ${missing[*]}"
  as_root apt-get -qq update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 \
    install -y --no-install-recommends "${missing[@]}"
}

listed_packages() {
  grep -v '^#' "tools/dev/setup/$1.txt"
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
  install_packages "${packages[@]}" "$@"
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

install_test_tools() {
  local packages
  mapfile -t packages < <(listed_packages test)
  command -v npm >/dev/null || packages+=(nodejs npm)
  install_product_packages "${packages[@]}"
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
