#!/bin/sh
# Install the system packages that are missing for any of: python, product, tests, validators or windows.
set -eu

apt_names=""
brew_names=""
want() {
    apt_names="$apt_names $1"
    brew_names="$brew_names $2"
}
program() { command -v "$1" >/dev/null 2>&1 || want "$2" "$3"; }
package() { dpkg -s "$1" >/dev/null 2>&1 || want "$1" ""; }

for purpose in "$@"; do case "$purpose" in
python)
    "${PYTHON:-python3}" -c 'import ensurepip' 2>/dev/null || want "python3 python3-venv" python
    ;;
product)
    program cjb2 djvulibre-bin djvulibre
    ;;
tests)
    program cjb2 djvulibre-bin djvulibre
    program tesseract tesseract-ocr tesseract
    tesseract --list-langs 2>/dev/null | grep -qx fra || want tesseract-ocr-fra tesseract-lang
    program tiff2rgba libtiff-tools libtiff
    command -v convert-im6 >/dev/null 2>&1 || program magick imagemagick imagemagick
    program qpdf qpdf qpdf
    program mutool mupdf-tools mupdf-tools
    program pdftotext poppler-utils poppler
    program gs ghostscript ghostscript
    program jbig2dec jbig2dec jbig2dec
    program jpegtran libjpeg-turbo-progs jpeg-turbo
    program minidjvu minidjvu minidjvu
    program opj_compress libopenjp2-tools openjpeg
    if command -v apt-get >/dev/null 2>&1; then
        program chromium chromium ""
        package fonts-liberation2
        package libjs-pdf
    fi
    ;;
validators)
    program javac default-jdk-headless openjdk
    if command -v apt-get >/dev/null 2>&1; then
        package libjaxb-java
    fi
    ;;
windows)
    package wine64
    package wine
    package g++-mingw-w64-x86-64-win32
    package dpkg-dev
    package automake
    package libtool
    package pkg-config
    ;;
esac done

[ -n "$apt_names" ] || exit 0
if command -v apt-get >/dev/null 2>&1; then
    echo "Installing with apt:$apt_names"
    as_root=""
    [ "$(id -u)" = 0 ] || as_root=sudo
    # A fresh machine is often still updating itself. `update` cannot wait for its lock, so retry.
    tries=0
    until $as_root apt-get update -qq; do
        tries=$((tries + 1))
        [ "$tries" -lt 20 ] || exit 1
        echo "apt is busy or offline; trying again in 10 seconds"
        sleep 10
    done
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -o DPkg::Lock::Timeout=300 install -qq -y \
        --no-install-recommends ${APT_FLAGS:-} $apt_names >/dev/null
elif command -v brew >/dev/null 2>&1; then
    echo "Installing with brew:$brew_names"
    brew install $brew_names
else
    echo "Neither apt nor brew is here. Please install:$apt_names" >&2
    exit 1
fi
