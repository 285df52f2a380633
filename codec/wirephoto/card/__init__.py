"""Identity cards, coded as layers: text lines, the portrait and a base. Internal."""
