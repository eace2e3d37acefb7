#!/bin/bash
# SPDX-License-Identifier: Apache-2.0
# What the check-* scripts share. They run from the top of the checkout, once build/ is built.
set -euo pipefail

build=$PWD/build
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

die() { echo "${0##*/}: $*" >&2; exit 1; }

# Shows a command's output only if it fails.
quietly() { "$@" >"$scratch/log" 2>&1 || { tail -n 60 "$scratch/log" >&2 && die "this failed: $*"; }; }

cached() { sed -n "s/^$1:[A-Z]*=//p" "$build/CMakeCache.txt"; }

# try_installation PREFIX: the main job, as a user has it, away from the checkout and from other installations.
try_installation() (
    local program=$scratch/texture_to_png variable status=0
    cp "$build/bin/texture_to_png" "$program"
    cp "$(cached TB_DEPS_DIR)"/piglit/tests/spec/gles-3.0/waffles-compressed-etc2-rgb8-64x32-miptree.ktx "$scratch/in.ktx"
    cd "$scratch"
    for variable in "${!VK_@}" "${!TEXELBRIDGE_@}"; do unset "$variable"; done
    export XDG_DATA_HOME=$scratch XDG_DATA_DIRS=$scratch XDG_CACHE_HOME=${TB_TEST_CACHE_DIR:-$build/tests/cache}

    # SwiftShader has the format itself.
    VK_ICD_FILENAMES=/usr/lib/chromium/vk_swiftshader_icd.json quietly "$program" in.ktx expected.png
    VK_ICD_FILENAMES=/usr/share/vulkan/icd.d/lvp_icd.$(uname -m).json
    export VK_ICD_FILENAMES

    XDG_DATA_DIRS=$1/share LD_DEBUG=files "$program" in.ktx out.png >errors 2>&1 || status=$?
    ((status == 3)) || die "$1: without the layer the program must be refused, but its status is $status"
    ! grep -q libVkLayer_texelbridge errors || die "$1: the layer is loaded without being enabled"

    expect_picture() {
        rm -f out.png
        LD_DEBUG=files quietly "$@" "$program" in.ktx out.png
        cmp expected.png out.png || die "the picture differs from SwiftShader's with: $*"
    }
    expect_picture env "XDG_DATA_DIRS=$1/share" TEXELBRIDGE_ENABLE=1
    expect_picture env "XDG_DATA_DIRS=$1/share" VK_INSTANCE_LAYERS=VK_LAYER_TEXELBRIDGE_formats
    expect_picture "$1/bin/texelbridge" run --
    grep -qF "calling init: $1/" log || die "$1: the layer was loaded from elsewhere"
    grep -q "1 emulated image" log || die "$1: the summary lacks the emulated image"

    for file in man/man1/texelbridge.1 doc/texelbridge/{LICENSE,LICENSE.yyjson,docs/guide.md} \
        texelbridge/vk_layer_settings.txt; do
        [[ -s $1/share/$file ]] || die "$1/share/$file is missing"
    done
)
