"""Enrolling many devices from an operator's list: reading the file, and the sheet of enrolment codes."""
