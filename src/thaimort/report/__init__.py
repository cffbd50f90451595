"""Run the book's chapters on a user's data, and write the site and its files."""
