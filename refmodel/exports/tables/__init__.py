"""What is exported, as named arrays that any format can write."""
