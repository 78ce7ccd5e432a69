# shellcheck shell=bash
# What the scripts of this folder share. Sourced, not run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-${HOME:-$root/target}/.cache}/trisync

# Ends a build that cannot be made on this machine, with a status that Maven lets pass.
skip() {
  echo "$(basename "$0") is skipped: $1. See docs/cuda.md." >&2
  exit 3
}

# Prints the path of nvcc, or fails.
find_nvcc() {
  local candidate
  for candidate in "${NVCC:-}" nvcc "${CUDA_HOME:+$CUDA_HOME/bin/nvcc}" /usr/local/cuda/bin/nvcc \
    "$cache/nvcc/nvidia/cu13/bin/nvcc"; do
    if [[ -n $candidate ]] && command -v "$candidate"; then
      return
    fi
  done
  return 1
}

# Prints the path of NVRTC's library, or fails. Python drives it.
find_nvrtc() {
  local library=${NVRTC:-$cache/nvrtc/nvidia/cuda_nvrtc/lib/libnvrtc.so.11.2}
  [[ -f $library ]] && command -v python3 >/dev/null && echo "$library"
}

require_linux() {
  [[ $(uname -sm) == "Linux x86_64" ]] || skip "it needs Linux on x86-64"
}

# cached NAME FUNCTION: prints the folder that FUNCTION fills, and runs it only if standard input,
# which holds all that the result depends on, is new. A folder appears whole or not at all.
cached() {
  local store=$cache/$1 folder scratch
  mkdir -p "$store" 2>/dev/null && [[ -w $store ]] || store=$root/target/$1
  folder=$store/$(sha256sum | cut -c1-16)
  if [[ ! -d $folder ]]; then
    mkdir -p "$store"
    scratch=$(mktemp -d "$folder.XXXXXX")
    # shellcheck disable=SC2064 # The name is local, so it is expanded now.
    trap "rm -rf '$scratch'" EXIT
    (cd "$scratch" && "$2") >&2
    # This fails only if another build has finished the same folder first.
    mv -T "$scratch" "$folder" 2>/dev/null || [[ -d $folder ]]
  fi
  echo "$folder"
}

# Prints one translation unit that holds all kernels.
all_kernels() {
  local source
  for source in "$root"/cuda/*.cu; do
    echo "#include \"$(basename "$source")\""
  done
}
