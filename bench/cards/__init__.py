"""ID cards through the codec, scored by judges that the product does not use."""
