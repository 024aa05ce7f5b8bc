"""Compiled code: arrays in, arrays out. It imports nothing else of optimodels, so no other edit compiles it again."""
