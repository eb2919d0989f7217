"""The columns of a control table that say more than a list of tracks and switches."""
