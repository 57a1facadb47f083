"""From the keys of `delivery` to a chain of steps: the route, the cost of each step, and the choice among chains."""
