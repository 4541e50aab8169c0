"""Where frames come from: seeded noise, modulation and LLR files."""
