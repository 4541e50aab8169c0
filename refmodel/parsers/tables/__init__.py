"""Tables of numbers in text, as people, spreadsheets and other programs save them."""
