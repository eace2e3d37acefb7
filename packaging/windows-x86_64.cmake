# SPDX-License-Identifier: Apache-2.0
# A toolchain for 64-bit Windows with MinGW-w64. On Debian it needs gcc-mingw-w64-x86-64-win32.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)
set(CMAKE_C_FLAGS_INIT -D__USE_MINGW_ANSI_STDIO=1)
set(CMAKE_MODULE_LINKER_FLAGS_INIT -static)
set(CMAKE_EXE_LINKER_FLAGS_INIT -static)
set(TB_BUILD_TESTS OFF CACHE BOOL "")
set(TB_BUILD_EXAMPLES OFF CACHE BOOL "")
