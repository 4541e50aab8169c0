"""The papers' tables and claims, rerun."""
