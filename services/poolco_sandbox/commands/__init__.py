"""One module per subcommand of `poolco`."""
