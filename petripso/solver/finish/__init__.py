"""From the order that a search found to the schedule that a user gets: units, and times with the least waiting."""
