#!/bin/sh
# Run the Windows Python of windows-environment.sh on this checkout: FOLDER ARGUMENT...
set -eu
home=$(cd "$1" && pwd)
shift
on_z() { printf 'Z:%s' "$1" | tr / '\\'; }

# For Tesseract and the other decoders, Linux's builds serve.
if [ ! -e "$home/bridges/bridge.exe" ] || [ tests/wine/bridge.c -nt "$home/bridges/bridge.exe" ]; then
    mkdir -p "$home/bridges" "$home/calls" "$home/temp"
    x86_64-w64-mingw32-gcc -O1 -municode tests/wine/bridge.c -lntdll -o "$home/bridges/bridge.exe"
    x86_64-w64-mingw32-gcc -shared tests/wine/bcryptprimitives.c -o "$home/python/bcryptprimitives.dll"
    for tool in tesseract qpdf mutool gs jbig2dec jpegtran cjpeg minidjvu opj_compress opj_decompress \
        pdftotext pdftoppm pdfimages pdfinfo pdfdetach tiff2rgba magick convert-im6; do
        ! command -v "$tool" >/dev/null || cp "$home/bridges/bridge.exe" "$home/bridges/$tool.exe"
    done
    cp "$home/bridges/bridge.exe" "$home/bridges/gswin64c.exe" # OCRmyPDF's name for it.
    echo 'exec gs "$@"' >"$home/bridges/gswin64c"
fi

export WINEPREFIX="$home/wine" WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe="
export WINEPATH="$(on_z "$home/djvulibre");$(on_z "$home/bridges");$(on_z "$home/python/Library/bin")"
export BRIDGE_FOLDER="$(on_z "$home/calls")" TMPDIR="$home/temp"
export LC_ALL=C.UTF-8
on_z "$PWD/src" >"$home/python/Lib/site-packages/mrcdoc.pth"
[ -z "${MRCDOC_CORPORA:-}" ] || export MRCDOC_CORPORA="$(on_z "$(cd "$MRCDOC_CORPORA" && pwd)")"

# Debian's Wine fails to start a process whose randomly placed heap lies on Windows' fixed page.
wine=wine
! setarch -R true 2>/dev/null || wine="setarch -R wine"

# Python under Wine needs pipes for its streams, and the shell loses a status within a pipe.
status=$(mktemp -p "$home")
: | {
    $wine "$home/python/python.exe" "$@" 2>&1 && echo 0 >"$status" || echo $? >"$status"
    # A tool whose parent was killed while starting it stays suspended, and holds the pipe open.
    wineserver -k || true
} | cat
code=$(cat "$status")
rm "$status"
exit "$code"
