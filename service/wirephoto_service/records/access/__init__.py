"""Who may send and who may look: devices, users, keys, sessions and the audit trail."""
