"""Plans that depend on an earlier one: kept orders, locks, and planning again during the day."""
