"""What a design is built from: RAMs, pipeline buffers, shifters and ROMs."""
