"""Stateful models of instruments, which see a scene and speak bytes."""
