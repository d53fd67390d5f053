"""What a cell says: a number, a date, an angle, or the name of a column or a place."""
