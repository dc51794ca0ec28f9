# Runs a command in another Debian release's root. Needs setup.sh.

apt_mirror() {
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

build_root() {
    local release=$1 root=$2 mirror
    install_with_apt debootstrap debian-archive-keyring
    [[ $(apt_mirror) ]] || as_root apt-get update -qq >&2
    mirror=$(apt_mirror)
    [[ $mirror ]] || fail "apt's sources name no Debian mirror. Add one, and try again."
    say "building Debian $release in $root (about 3 GB with QGIS)"
    as_root rm -rf --one-file-system "$root"
    # Every release is built by sid's script, and an older debootstrap knows no newer name.
    as_root unshare --mount --propagation private \
        debootstrap --variant=minbase "$release" "$root" "$mirror" sid >"$root.log" ||
        fail "debootstrap failed. Its log is $root.log"
    echo force-unsafe-io | as_root tee "$root/etc/dpkg/dpkg.cfg.d/unsafe-io" >/dev/null
    as_root touch "$root/.built"
}

# The root reaches the package registries in the way that this machine does.
copy_network_settings() {
    local root=$1 path
    for path in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/xdg/pip \
        /etc/apt/apt.conf.d/*[Pp]roxy*; do
        [[ ! -e $path ]] || as_root cp -rL --parents "$path" "$root"
    done
    as_root cp -L "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host-ca.crt"
}

# Runs as root in a mount namespace of its own, so that the mounts end with the command.
enter_root() {
    local root=$1 checkout=$2 data=$3 folder
    shift 3
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    # Read-only, so that root leaves no files of its own there.
    for folder in "$checkout" ${data:+"$data" "${data%/*}/reference"}; do
        [[ -d $folder ]] || continue
        mkdir -p "$root$folder"
        mount --bind -o ro "$folder" "$root$folder"
    done
    exec chroot "$root" env --chdir="$checkout" "$@"
}

# in_debian_root RELEASE COMMAND...
in_debian_root() {
    local release=$1 root=$cache/debian/$1 data="" name passed=()
    shift
    [[ $release =~ ^(bookworm|trixie|forky|sid)$ ]] ||
        fail "--debian takes bookworm, trixie, forky or sid, not '$release'"
    mkdir -p "$cache/debian"
    install_with_apt ca-certificates
    (
        flock 9
        [[ -e $root/.built ]] || build_root "$release" "$root"
    ) 9>"$root.lock"
    copy_network_settings "$root"
    [[ ! -d ${OREFIELD_DATA:-} ]] || data=$(realpath "$OREFIELD_DATA")
    for name in $(compgen -e | grep -iE '_proxy$|^(OPENBLAS_.*|PIP_INDEX_URL|CI|TERM)$'); do
        passed+=("$name=${!name}")
    done
    as_root unshare --mount --propagation private \
        bash -ec "$(declare -f enter_root); enter_root \"\$@\"" - "$root" "$checkout" "$data" \
        env -i "${passed[@]}" ${data:+"OREFIELD_DATA=$data"} \
        HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin PIP_CERT=/etc/host-ca.crt \
        OREFIELD_VENV=/opt/orefield RUFF_CACHE_DIR=/var/cache/ruff MYPY_CACHE_DIR=/var/cache/mypy \
        HYPOTHESIS_STORAGE_DIRECTORY=/var/cache/hypothesis \
        PYTEST_ADDOPTS="-o cache_dir=/var/cache/pytest" "$@"
}
