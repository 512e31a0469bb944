#!/bin/sh
# Build, in the folder given, a Windows Python with mrcdoc's test tools and a Windows DjVuLibre,
# for Wine. It needs Debian, root or sudo, and micromamba. Finished steps are not done again.
set -eu
project=$(pwd)
mkdir -p "$1"
cd "$1"
command -v micromamba >/dev/null || { echo "Please install micromamba first" >&2; exit 1; }
sh "$project/scripts/system-packages.sh" windows

if [ ! -e python/.done ]; then
    rm -rf python
    micromamba create -y -q -p "$PWD/python" --platform win-64 -c conda-forge python=3.12 openjpeg
    rm -f python/DLLs/_wmi.pyd # It hangs under Wine.
    # Wine 8 lacks this call, and shutil can do without it.
    echo 'import _winapi; del _winapi.CopyFile2' >python/Lib/site-packages/wine.pth
    touch python/.done
fi

if [ ! -e python/.packages ] || [ "$project/pyproject.toml" -nt python/.packages ]; then
    python3 -m venv installer
    installer/bin/pip install --quiet uv
    installer/bin/uv pip install --quiet --python installer/bin/python --python-platform windows \
        --python-version 3.12 --target python/Lib/site-packages --extra dev \
        --requirements "$project/pyproject.toml"
    installer/bin/uv pip install --quiet --python installer/bin/python --no-deps \
        --target python/Lib/site-packages --reinstall "$project"
    rm -r python/Lib/site-packages/mrcdoc # Its metadata stays, and the checkout gives the code.
    touch python/.packages
fi

# DjVuLibre's Windows installer is not a package, so Debian's source of it is compiled.
if [ ! -e djvulibre/.done ]; then
    rm -rf source djvulibre
    mkdir -p source/lists/partial source/parts djvulibre
    cd source
    for list in /etc/apt/sources.list /etc/apt/sources.list.d/debian.sources; do
        [ ! -e "$list" ] || sed -E 's/^(Types: )?deb( |$)/\1deb-src\2/' "$list" >"parts/${list##*/}"
    done
    apt="apt-get -qq -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts=$PWD/parts"
    apt="$apt -o Dir::State::Lists=$PWD/lists -o Dir::Cache=$PWD -o APT::Sandbox::User=$(id -un)"
    $apt update
    $apt source djvulibre
    cd djvulibre-*/
    NOCONFIGURE=1 sh autogen.sh >../log 2>&1
    ./configure --host=x86_64-w64-mingw32 --disable-shared --disable-xmltools \
        --disable-desktopfiles --without-jpeg --without-tiff CXXFLAGS="-O1 -std=gnu++14 -w" \
        CPPFLAGS="-DDJVUAPI= -DDDJVUAPI= -DMINILISPAPI=" >>../log 2>&1
    make -j"$(nproc)" -C libdjvu >>../log 2>&1
    make -j"$(nproc)" -C tools LDFLAGS=-all-static >>../log 2>&1
    cp tools/*.exe ../../djvulibre
    touch ../../djvulibre/.done
fi
