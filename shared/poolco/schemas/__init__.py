"""The shapes that every service and client exchanges."""
