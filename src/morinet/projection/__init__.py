"""Projector, Memory and MemoryFunction, and the linear algebra beneath them."""
