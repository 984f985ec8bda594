"""What `poolco forecast` does, apart from parsing its arguments."""
