"""The parts of `poolco tournament`."""
