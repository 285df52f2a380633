"""One signed archive that shows why a case was decided as it was. docs/evidence.md gives its form."""
