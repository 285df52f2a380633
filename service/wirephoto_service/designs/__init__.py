"""Registering card designs: from a photo to a draft, to a stored revision, to the folder that senders get."""
