"""The built-in strategies, one a module. `poolco.registry` finds each by its file name."""
