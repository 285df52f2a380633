"""The centre's part in the phone app: serving it, and the code that enrols a phone."""
