"""A first guess at which parts of a flat card are its holder's, and what each is. A person corrects it."""
