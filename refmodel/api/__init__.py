"""The public functions that join several packages. The commands are thin calls to them."""
