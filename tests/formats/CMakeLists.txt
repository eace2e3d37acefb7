# SPDX-License-Identifier: Apache-2.0
# Each shader is compiled again for each driver, so the newer lavapipe repeats only what differs most between them.
tb_add_tests(DEBIAN13_FILTER Rendering.*:Depth.*:Stencil.*)
