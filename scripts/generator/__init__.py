"""Writes code and docs from vk.xml and the tables in registry/."""
