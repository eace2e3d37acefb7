# SPDX-License-Identifier: Apache-2.0
"""Writes code and docs from vk.xml and the tables in registry/."""
