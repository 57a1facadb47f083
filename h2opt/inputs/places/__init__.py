"""Countries, time zones and risk premiums."""
