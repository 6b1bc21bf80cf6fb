# SPDX-License-Identifier: GPL-3.0-or-later
# Shared by the scripts beside it. Nothing here writes to standard output.
root=$(cd -P "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$root/build

run_packages=(cmake g++ make ninja-build pkgconf gnuradio gnuradio-dev libuhd-dev libsoapysdr-dev
    zlib1g-dev pybind11-dev python3-dev python3-numpy python3-scipy python3-matplotlib
    python3-tqdm python3-pytest gir1.2-gtk-3.0)
# Without Highway, or with an old one, CMake fetches its own.
optional_package=libhwy-dev

fail() {
    echo "$0: $*" >&2
    exit 1
}

# Elsewhere than Debian and its kin nothing is installed, and the build says what it lacks.
install_packages() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 0
    local installed package missing=() as_root=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
    for package; do
        [[ $installed$'\n' == *"installed $package"$'\n'* &&
            $installed$'\n' != *"-installed $package"$'\n'* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2 </dev/null || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y \
        -o DPkg::Lock::Timeout=600 --no-install-recommends "${missing[@]}" >&2 </dev/null ||
        fail "could not install packages. As root, run: apt-get install ${missing[*]}"
}

# Tried only before the first build, so that a system without it does not ask for sudo on every run.
install_optional_package() {
    [[ -f $build/build.ninja || -f $build/Makefile ]] && return
    command -v apt-cache >/dev/null || return 0
    [[ $(LC_ALL=C apt-cache policy $optional_package) == *"Candidate: "[0-9]* ]] || return 0
    (install_packages $optional_package) || echo "Going on without $optional_package" >&2
}

cached() {
    sed -n "s/^$1:[A-Z]*=//p" "$build/CMakeCache.txt" 2>/dev/null || true
}

# A folder that the user has configured keeps its generator and its settings.
# Arguments are NAME=VALUE settings that the build must have.
configure() {
    local setting tool stale= rules=$build/build.ninja where=("$build") tools=(cmake)
    for setting; do
        [[ $(cached "${setting%%=*}") == "${setting#*=}" ]] || stale=yes
    done
    # A checkout that was moved or copied carries a cache that points at the old place.
    if [[ ! $(cached CMAKE_HOME_DIRECTORY) -ef $root ]]; then
        rm -rf "$build"/{CMakeCache.txt,CMakeFiles,Makefile,build.ninja,venv}
        where=(-S "$root" -B "$build" -G Ninja)
        tools+=(ninja c++)
    elif [[ $(cached CMAKE_GENERATOR) == *Makefiles ]]; then
        rules=$build/Makefile
    fi
    [[ -f $rules && -z $stale ]] && return
    for tool in "${tools[@]}"; do
        command -v "$tool" >/dev/null || fail "$tool is missing. $needs"
    done
    echo "Building gr-icm; the first time takes a few minutes" >&2
    cmake "${@/#/-D}" "${where[@]}" >"$build/log" 2>&1 </dev/null || {
        grep -A12 "CMake Error" "$build/log" >&2
        rm -f "$rules"
        fail "something is missing. $needs"
    }
}
needs="gr-icm needs CMake, Ninja, a C++17 compiler, GNU Radio 3.10 with its headers, pybind11, \
Highway, zlib, NumPy, SciPy, Matplotlib and tqdm. Debian calls them: ${run_packages[*]} \
$optional_package"

# Holds a lock, so that a transmitter and a receiver can be started together.
prepare() {
    mkdir -p "$build"
    (
        ! command -v flock >/dev/null || flock 9
        install_packages "${run_packages[@]}"
        install_optional_package
        configure "$@"
        jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)}
        cmake --build "$build" --parallel "$jobs" >"$build/log" 2>&1 </dev/null || {
            cat "$build/log" >&2
            fail "the build failed"
        }
    ) 9>"$build/lock"
    export PATH=$build/bin:$PATH
    export PYTHONPATH=$build/python${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
    local virtual=$build/python/gnuradio/icm/virtual
    export UHD_MODULE_PATH=$virtual/uhd${UHD_MODULE_PATH:+:$UHD_MODULE_PATH}
    export SOAPY_SDR_PLUGIN_PATH=$virtual/soapy${SOAPY_SDR_PLUGIN_PATH:+:$SOAPY_SDR_PLUGIN_PATH}
}

# What Debian does not package, in an environment that also sees GNU Radio.
prepare_python_tools() {
    local wanted=$root/tools/requirements.txt
    cmp -s "$wanted" "$build/venv/requirements.txt" && return
    python3 -m venv --system-site-packages "$build/venv" >&2
    "$build/venv/bin/python3" -m pip install --quiet -r "$wanted" >&2
    cp "$wanted" "$build/venv/requirements.txt"
}
