"""LLR files: text, hex, raw binary and array containers."""
