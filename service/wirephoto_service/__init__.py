"""The service: sender, receiver, worker, records, desk and command line. Internal."""
