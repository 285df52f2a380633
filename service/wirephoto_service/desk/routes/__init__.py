"""The desk's routes, a file to each subject. desk/assembly.py lists them."""
