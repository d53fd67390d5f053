"""Join the records of all tables into one Dataset."""
