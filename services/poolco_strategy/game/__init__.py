"""The markup game of Peng and Tomsovic (2003), played under any scenario's own rules."""
