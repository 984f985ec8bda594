"""What `poolco clear` does: a file becomes a book, the book is cleared, and the result is shown."""
