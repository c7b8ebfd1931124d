"""The margin: the least factor on the radii at which some member is singular."""
