"""The tables of the ISO, and the rows that they hold."""
