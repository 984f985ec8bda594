"""Starting the services: all under one port, or one to a process."""
