"""A small service with which the runtime is tested."""
