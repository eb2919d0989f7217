"""The native part of the diagrams: their tables, operations and garbage collection."""
