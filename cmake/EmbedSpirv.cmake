# SPDX-License-Identifier: Apache-2.0
# Script: writes the little-endian SPIR-V file INPUT to the header OUTPUT as the array SYMBOL.
file(READ ${INPUT} bytes HEX)
string(REGEX REPLACE "(..)(..)(..)(..)" "0x\\4\\3\\2\\1,\n" words "${bytes}")
file(WRITE ${OUTPUT} "#pragma once\n#include <stdint.h>\nstatic const uint32_t ${SYMBOL}[] = {\n${words}};\n")
