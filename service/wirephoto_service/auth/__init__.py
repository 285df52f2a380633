"""Who may call what: keys, sessions, and the headers that protect a browser."""
