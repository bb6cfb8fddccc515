"""Threads, memory, caches and safe writing: nothing about slabs."""
