"""The conjecture bidder of Peng's thesis, chapter 4."""
