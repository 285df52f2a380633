"""The receiver's routes: its devices, and the jobs that it has parked."""
