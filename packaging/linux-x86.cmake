# SPDX-License-Identifier: Apache-2.0
# A toolchain for 32-bit x86 on a 64-bit Linux. On Debian it needs libc6-dev-i386 and lib32gcc-12-dev.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR i686)
# The kernel's headers serve both widths, but only gcc-multilib links them into the usual place.
set(CMAKE_C_FLAGS_INIT "-m32 -msse2 -mfpmath=sse -D_FILE_OFFSET_BITS=64 -idirafter /usr/include/x86_64-linux-gnu")
set(TB_BUILD_TESTS OFF CACHE BOOL "")
set(TB_BUILD_EXAMPLES OFF CACHE BOOL "")
