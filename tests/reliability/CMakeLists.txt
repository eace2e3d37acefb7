# SPDX-License-Identifier: Apache-2.0
tb_add_tests(DEBIAN13_FILTER Lifetime.* THREAD_FILTER Threads.*:DiskCache.IsNever*)
