"""How sure a result is: ranges of its inputs, Monte Carlo, and several weather years."""
