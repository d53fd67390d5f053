"""What each column is for, and the rows of a table as times, places and numbers."""
