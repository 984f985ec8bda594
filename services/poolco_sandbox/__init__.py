"""The `poolco` command: launcher and bundled scenarios."""
