"""Stages that more than one detector uses. Each takes frames × channels and keeps its own past.

Every division is a right shift, which rounds down. Every history starts at zero.
"""
