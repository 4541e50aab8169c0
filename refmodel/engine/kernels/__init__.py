"""The decoder in that language. Each function here runs once, to emit a kernel."""
