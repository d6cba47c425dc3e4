"""Measures of repair quality. They share no code with emfix, so as to be a check on it."""
