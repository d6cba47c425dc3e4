"""Builds and tests the Eclipse plug-in with Debian 12's packages alone."""
