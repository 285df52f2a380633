"""What `wirephoto_models.native` gives in a browser: the same modules and names, on WebAssembly."""
