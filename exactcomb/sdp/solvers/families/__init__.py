"""Optimal points of an SDP as functions of its parameter. They are only proposed here, and never proved."""
