"""Asking the operator's own systems about a case, and the findings that their answers make."""
