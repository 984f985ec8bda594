"""A strategy service in Python. Start it, then: poolco check http://127.0.0.1:9000"""

import os

from poolco import Strategy, cost_bids, serve_strategy


class Climber(Strategy):
    """Raises its markup while that raises its profit, and turns back when it does not."""

    def __init__(self):
        self.markup, self.step, self.last_profit = 1.0, 0.05, 0.0

    def observe(self, report):
        if report.profit < self.last_profit:
            self.step = -self.step
        self.markup = max(self.markup + self.step, 1.0)
        self.last_profit = report.profit

    def bid(self, view):
        return [bid for outlook in view.resources for bid in cost_bids(view, outlook, self.markup)]

    def save(self):
        return [self.markup, self.step, self.last_profit]

    def restore(self, state):
        self.markup, self.step, self.last_profit = state


if __name__ == "__main__":
    serve_strategy(Climber, port=int(os.environ.get("PORT", "9000")))
