"""Reading tables and arrays from users' files, whatever they are for."""
