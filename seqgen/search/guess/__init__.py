"""From terms to a formula that predicts terms it was not fitted to."""
