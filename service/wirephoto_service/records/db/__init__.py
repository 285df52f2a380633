"""The database itself: connections, column types and migrations."""
