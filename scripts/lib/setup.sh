# Shared by the scripts: where things live, and how to install what is missing on Debian.
# Messages go to standard error, which leaves standard output to the command that was asked for.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
cache=${OREFIELD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/orefield}
venv=${OREFIELD_VENV:-$checkout/.venv}
# Holds a link named `orefield` to the checkout, whose own folder may have any name.
import_folder=$venv/checkout

# Python packages come from apt where it has them, to match the numpy that GDAL is built against.
debian_packages=(
    ca-certificates qgis python3-qgis python3-gdal python3-venv python3-packaging
    python3-numpy python3-scipy python3-matplotlib python3-openpyxl python3-shapely
    python3-pandas python3-xlrd
)

say() { echo "orefield: $*" >&2; }

fail() {
    say "$@"
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "this needs root, and sudo is missing. As root, run: $*"
    fi
}

install_with_apt() {
    command -v dpkg-query >/dev/null || fail "the scripts need Debian's apt to install: $*"
    local package installed missing=()
    installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "$@" 2>/dev/null || true)
    for package; do
        grep -qxF "$package installed" <<<"$installed" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt: ${missing[*]}"
    as_root apt-get update -qq >&2 || say "some of apt's package lists could not be updated"
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=600 \
        "${missing[@]}" >&2
}

site_packages() {
    "$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
}

create_venv() {
    # A venv without pip was interrupted, or made for a Python that has since been replaced.
    if ! compgen -G "$(site_packages 2>/dev/null)/pip-*.dist-info" >/dev/null; then
        say "creating a Python environment in $venv"
        /usr/bin/python3 -m venv --system-site-packages "$venv"
    fi
    if [[ ! $import_folder/orefield -ef $checkout ]]; then
        mkdir -p "$import_folder"
        ln -sfn "$checkout" "$import_folder/orefield"
    fi
    echo "$import_folder" >"$(site_packages)/orefield.pth"
}

install_with_pip() {
    local listed missing numpy
    listed=$("$venv/bin/python" "$checkout/scripts/lib/missing_requirements.py" "$@")
    [[ $listed ]] || return 0
    mapfile -t missing <<<"$listed"
    numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
    say "installing with pip into $venv: ${missing[*]} (numpy stays at $numpy)"
    "$venv/bin/python" -m pip install --quiet "${missing[@]}" "numpy==$numpy" >&2
}

# set_up [EXTRA...]: what Orefield needs to run, and the named extras of pyproject.toml.
set_up() {
    install_with_apt "${debian_packages[@]}"
    create_venv
    install_with_pip "$@"
}
